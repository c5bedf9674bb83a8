// Numbers as text, as view/drawing/_labels.py writes them, and text as elements of the page.

/** @type {(exponent: number) => string} */
export const power = (exponent) =>
  "10" + [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻").join("");

/** A step such as 1/32. @type {(h: number) => string} */
export const fraction = (h) => `1/${Math.round(1 / h)}`;

/** Such as 5.35×10⁻⁹. From 0.01 to 10⁵ there is no exponent. @type {(value: number, digits?: number) => string} */
export function number(value, digits = 3) {
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(digits - 1)
    .split("e")
    .map(Number);
  const sign = value < 0 ? "−" : "";
  if (exponent < -2 || exponent >= 5) {
    return sign + (mantissa === 1 ? "" : `${mantissa}×`) + power(exponent);
  }
  const rounded = Number(Math.abs(value).toPrecision(Math.max(digits, exponent + 1)));
  return sign + (rounded < 1000 ? rounded : rounded.toLocaleString("en"));
}

/**
 * A new element. Strings among its children stay text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A line of text that ends with a link to the chapter's notebook. @type {(className: string, text: string) => HTMLElement} */
export function offer(className, text) {
  const href = document.querySelector("article a.download")?.getAttribute("href");
  const link = element("a", { href, download: "" }, "download the notebook");
  return element("p", { className }, `${text}: `, link, ".");
}

/** @type {(click: Event) => boolean} */
export const isOnLink = ({ target }) => target instanceof Element && target.closest("a") !== null;
