// Each module wires up its own part of the page.

import "./kit/controllers.js";
import "./kit/curves.js";
import "./kit/kit-form.js";
import "./kit/library.js";
import "./play/conductor.js";
import "./play/partials.js";
import "./play/response.js";
import "./play/score.js";
import "./play/tempo.js";
import "./setup/calibration.js";
import "./setup/destinations.js";
import "./setup/interface.js";
import "./setup/levels.js";
import "./setup/synths.js";
import "./shell/toolbar.js";
import "./signal/signal.js";
import "./sound/button.js";
import "./surface/sticks.js";
import "./surface/surface.js";
import "./surface/zone-boxes.js";
import "./zones/actions.js";
import "./zones/dragging.js";
import "./zones/layers.js";
import "./zones/notes.js";
import "./zones/zone-form.js";
import { connect } from "./base/messages.js";
import { showFirstTab } from "./shell/tabs.js";

showFirstTab();
connect();
