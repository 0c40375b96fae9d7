// Asks the daemon what is plugged in. It joins each sound server to look, so it is asked seldom.

import { onClick } from "../base/dom.js";
import { latest, on, send } from "../base/socket.js";
import { openTab, tabChanged } from "../shell/tabs.js";

let asked = false;

function lookOnOpening() {
  const open = openTab() === "setup" && Boolean(latest.setup);
  if (open && !asked) send("ListDevices", {});
  asked = open;
}

tabChanged.listen(lookOnOpening);
on("setup", lookOnOpening);
on("offline", () => (asked = false));
for (const id of ["look", "look-midi"]) onClick(id, () => send("ListDevices", {}));
