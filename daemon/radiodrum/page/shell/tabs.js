// The tabs of the panel. The address remembers the open one.

import { byId } from "../base/dom.js";
import { emit } from "../base/messages.js";

const tabs = [...byId("tabs").querySelectorAll("button")];
const names = tabs.map((tab) => tab.value);

export const openTab = () => document.body.dataset.tab;

/** @param {string} name */
export function showTab(name) {
  document.body.dataset.tab = name;
  for (const tab of tabs) {
    const open = tab.value === name;
    tab.setAttribute("aria-selected", String(open));
    tab.tabIndex = open ? 0 : -1;
    byId(`${tab.value}-panel`).hidden = !open;
  }
  history.replaceState(null, "", `#${name}`);
  emit("tabChanged");
}

export function showFirstTab() {
  const remembered = location.hash.slice(1);
  showTab(names.includes(remembered) ? remembered : names[0]);
}

tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => showTab(tab.value));
  tab.addEventListener("keydown", ({ key }) => {
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[key];
    if (next === undefined) return;
    const wanted = tabs[(next + tabs.length) % tabs.length];
    showTab(wanted.value);
    wanted.focus();
  });
});
