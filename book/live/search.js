// The excerpts on the search page. Sphinx would cut them from all text of a page, seen or not.

/* global MathJax, Search */
import { element } from "./labels.js";

const LENGTH = 240; // of an excerpt, in characters
const UNSEEN = ".headerlink, script, style, summary, .aaviz-static";
const FIRST_SIGN = 0xe000; // Unicode leaves the characters from here on to private use.

export function replaceExcerpts() {
  if (typeof Search !== "undefined") Search.makeSearchSummary = excerpt;
}

/**
 * The text around a keyword in the page's article, or in its part that `anchor` names.
 * @type {typeof Search.makeSearchSummary}
 */
function excerpt(html, keywords, anchor) {
  const page = new DOMParser().parseFromString(html, "text/html");
  page.querySelectorAll(UNSEEN).forEach((part) => part.remove());
  // One sign stands for each formula, so that no formula is cut in two.
  const formulas = [...page.querySelectorAll(".math")].map((formula, k) => {
    formula.replaceWith(String.fromCharCode(FIRST_SIGN + k));
    return formula.matches("span") ? formula : "…";
  });
  const target = anchor ? page.getElementById(anchor.slice(1)) : null;
  const part = target?.closest("section, dl") ?? page.querySelector("article");
  const pieces = [...around(part?.textContent ?? "", keywords)].map(
    (sign) => formulas[sign.charCodeAt(0) - FIRST_SIGN] ?? sign,
  );
  const summary = element("p", { className: "context" }, ...pieces);
  summary.normalize(); // joins the letters, so that Sphinx can highlight words
  MathJax.startup.promise.then(() => MathJax.typesetPromise([summary]));
  return summary;
}

/** Whole words around a keyword, or else the first ones. @type {(text: string, keywords: Iterable<string>) => string} */
function around(text, keywords) {
  const line = text.replace(/\s+/g, " ").trim();
  const places = [...keywords].map((word) => line.toLowerCase().indexOf(word.toLowerCase()));
  const start = Math.max((places.find((place) => place >= 0) ?? 0) - LENGTH / 2, 0);
  let cut = line.slice(start, start + LENGTH);
  if (start > 0) cut = cut.replace(/^\S*/, "…");
  return start + LENGTH < line.length ? cut.replace(/\S*$/, "…") : cut;
}
