// The site's one script. It puts an explorer in the place of each explorer's static picture.

import { liveExplorer } from "./explorer.js";
import { element, isOnLink } from "./labels.js";
import { replaceExcerpts } from "./search.js";
import { storedExplorer } from "./stored.js";
/** @import { Description, Guard, Stored } from "./types" */

export { compute } from "./explorer.js";

const ownAddress = /** @type {HTMLScriptElement} */ (document.currentScript).src;

/** `folder` has what book/frames.py wrote for the cell. @type {(cell: Element, folder: URL) => void} */
function addExplorer(cell, folder) {
  const picture = /** @type {HTMLImageElement} */ (cell.querySelector(".cell_output img"));
  const notice = /** @type {HTMLElement} */ (cell.querySelector(".aaviz-static"));
  /** @type {HTMLElement | undefined} */
  let explorer;

  function fail() {
    explorer?.replaceWith(picture);
    notice.hidden = false;
  }

  /** @type {Guard} */
  const guard = (action) => () => {
    try {
      action();
    } catch (error) {
      fail();
      throw error;
    }
  };

  const index = element("script", { src: new URL("index.js", folder), onerror: fail });
  index.onload = guard(() => {
    /** @type {Description | Stored} */
    const described = Reflect.get(index, "explorer");
    explorer =
      "experiment" in described
        ? liveExplorer(described, guard)
        : storedExplorer(described, folder, picture.alt, guard);
    picture.replaceWith(explorer);
    // The page may have scrolled before the explorer was there.
    if (explorer.id && location.hash === `#${explorer.id}`) explorer.scrollIntoView();
  });
  document.head.append(index);
  notice.hidden = true;
}

/** On a small screen the Contents are a drawer, which the theme leaves open over their target. */
function closeDrawerAfterLinks() {
  const drawer = document.querySelector("dialog#pst-secondary-sidebar-modal");
  if (drawer instanceof HTMLDialogElement)
    drawer.addEventListener("click", (event) => isOnLink(event) && drawer.close());
}

/** Mark the explorers that are on the screen, so that site.css can keep "Back to top" off them. */
function markExplorersInView() {
  const observer = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes)
      target.classList.toggle("aaviz-in-view", isIntersecting);
  });
  document.querySelectorAll(".tag_explorer").forEach((cell) => observer.observe(cell));
}

addEventListener("DOMContentLoaded", () => {
  closeDrawerAfterLinks();
  markExplorersInView();
  replaceExcerpts();
  const chapter = location.pathname.replace(/.*\/|\.html$/g, "");
  document
    .querySelectorAll(".tag_explorer")
    .forEach((cell, k) => addExplorer(cell, new URL(`frames/${chapter}-${k}/`, ownAddress)));
});
