// A kit as a file: the browser reads and writes it, and the daemon sees only its bytes.

import { element, find, onClick } from "../base/dom.js";
import { isOurs, latest, on, send } from "../base/socket.js";
import { notify, reported } from "../shell/notices.js";
import { askKits, editsDone, kit } from "./store.js";

// A browser may fetch a download some time after its link was followed.
const DOWNLOAD_KEPT_MS = 60_000;

const picker = find("kit-file", HTMLInputElement);
let exportId = "none";

/** @param {File} file @returns {Promise<string>} the refusal, or "" */
async function importKits(file) {
  const largest = latest.kits?.largest_file_bytes ?? 0;
  if (file.size > largest) {
    return `“${file.name}” is too large for a kit, which has at most ${Math.floor(largest / 1024)} kB. Choose a file that Export made.`;
  }
  const bytes = await file.arrayBuffer().catch(() => undefined);
  if (!bytes) return `“${file.name}” cannot be read. Choose it again.`;
  const data = btoa(
    Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""),
  );
  return askKits("ImportKits", { data });
}

onClick("kit-import", () => picker.click());
picker.addEventListener("change", async () => {
  const file = picker.files?.[0];
  if (file && (await reported(importKits(file)))) notify(`Imported “${file.name}”.`);
  picker.value = ""; // so that the same file can be chosen again
});

onClick("kit-export", async () => {
  const { name } = kit;
  await editsDone();
  exportId = send("ExportKit", { name });
});

on("exported", ({ id, name, text }) => {
  if (!isOurs(id)) return;
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  Object.assign(element("a"), { href, download: `${name}.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT_MS);
});
on("kits", ({ answered, refusal }) => answered === exportId && refusal && notify(refusal, true));
