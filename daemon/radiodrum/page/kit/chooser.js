// Choosing a kit: from the menu that is always in view, or from the set list. And its warnings.

import {
  button,
  byId,
  element,
  find,
  setChildren,
  setLines,
  setOptions,
  setPressed,
} from "../base/dom.js";
import { on } from "../base/socket.js";
import { ask } from "../base/store.js";
import { reported } from "../shell/notices.js";

const menu = find("kit", HTMLSelectElement);
const setList = byId("set-list");

/** @param {string} name */
export const chooseKit = (name) => reported(ask("ChooseKit", { name }));

on("kits", ({ kits, chosen, warnings }) => {
  setOptions(
    menu,
    kits.map(({ name }) => [name, name]),
  );
  menu.value = chosen;
  setChildren(setList, kits, ({ name, program }) => {
    const pad = button("", () => chooseKit(name));
    pad.append(program ? element("small", "", `${program} `) : "", name);
    return pad;
  });
  kits.forEach(({ name }, index) => setPressed(setList.children[index], name === chosen));
  setLines(byId("warnings"), warnings);
});

menu.addEventListener("change", () => chooseKit(menu.value));
