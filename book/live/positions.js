// The positions of the controls: what they mean, how D₀ follows D, and how an address holds them.

import { nearest } from "./arrays.js";
/** @import { Description, Positions, Settings } from "./types" */

/** @type {(description: Description, name: string) => number[]} */
const valuesOf = ({ controls }, name) =>
  controls.find((control) => control.name === name)?.values.map(Number) ?? [];

/** @type {(description: Description, positions: Positions) => Settings} */
export function settingsOf({ controls }, positions) {
  const entries = controls.map(({ name, values }) => [name, values[positions[name]]]);
  return Object.fromEntries(entries);
}

/** The settings as Python's keywords. @type {(description: Description, positions: Positions) => string} */
export const keywordsOf = ({ controls }, positions) =>
  controls.map(({ name, literals }) => `${name}=${literals[positions[name]]}`).join(", ");

/** The last position that a control offers. @type {(description: Description, positions: Positions, name: string) => number} */
export function lastPosition(description, positions, name) {
  const share = description.shares.find(({ part }) => part === name);
  const values = valuesOf(description, name);
  if (!share) return values.length - 1;
  const whole = valuesOf(description, share.whole)[positions[share.whole]];
  return values.findLastIndex((value) => value < whole);
}

/**
 * Give each part the ratio to its whole that it has in `chosen`.
 * @type {(description: Description, positions: Positions, chosen: Positions) => Positions}
 */
export function following(description, positions, chosen) {
  const result = { ...positions };
  for (const { part, whole } of description.shares) {
    const [parts, wholes] = [part, whole].map((name) => valuesOf(description, name));
    const wanted = (parts[chosen[part]] / wholes[chosen[whole]]) * wholes[positions[whole]];
    result[part] = Math.min(nearest(parts, wanted), lastPosition(description, positions, part));
  }
  return result;
}

/** @type {(description: Description, positions: Positions, prefix: string) => string[][]} */
export const toAddress = ({ controls }, positions, prefix) =>
  controls.map(({ name, values }) => [prefix + name, String(values[positions[name]])]);

/**
 * The positions that an address asks for, and its entries that no position has.
 * @type {(description: Description, query: URLSearchParams, prefix: string) => {positions: Positions, refused: string[]}}
 */
export function fromAddress(description, query, prefix) {
  let positions = { ...description.start };
  const refused = [];
  // D comes before D₀, so the range of D₀ is known in time.
  for (const { name, values, labels } of description.controls) {
    const text = query.get(prefix + name);
    if (text === null) continue;
    const k = values.findIndex((v, k) => text === labels[k] || parseNumber(text) === v);
    if (k < 0 || k > lastPosition(description, positions, name)) {
      refused.push(`${prefix}${name}=${text}`);
    } else {
      positions = { ...following(description, { ...positions, [name]: k }, positions), [name]: k };
    }
  }
  return { positions, refused };
}

/** The names that an address may have after `prefix`. @type {(description: Description, prefix: string) => string[]} */
export const namesOf = ({ controls }, prefix) => controls.map(({ name }) => prefix + name);

/** Unlike `Number`, this does not take an empty text for 0. @type {(text: string) => number} */
const parseNumber = (text) => (text.trim() ? Number(text) : NaN);
