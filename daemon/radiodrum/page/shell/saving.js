// Saving, and going back to what was saved.

import { buttonById, byId, onClick, setText } from "../base/dom.js";
import { on, send } from "../base/socket.js";
import { editsDone } from "../kit/store.js";

async function save() {
  await editsDone();
  send("Save", {});
}

/** @param {boolean} asking */
function confirmRevert(asking) {
  byId("revert-question").hidden = !asking;
  byId(asking ? "revert-no" : "revert").focus();
}

on("setup", ({ unsaved }) => {
  for (const id of ["save", "save-setup", "revert"]) buttonById(id).disabled = !unsaved;
  setText(byId("save"), unsaved ? "Save" : "Saved");
  setText(
    byId("unsaved"),
    unsaved
      ? "Your changes are in use, but are lost at the next start unless you save them."
      : "There is nothing new to save.",
  );
});

onClick("save", save);
onClick("save-setup", save);
onClick("revert", () => confirmRevert(true));
onClick("revert-no", () => confirmRevert(false));
onClick("revert-yes", () => {
  confirmRevert(false);
  send("Revert", {});
});
