// The connection to the daemon. It comes back by itself.

const RETRY_MS = 700;
// The daemon speaks many times a second, so this much silence is a link that has died unseen.
const SILENCE_MS = 4000;

// Every page hears every answer, so each marks its own requests.
const PAGE_ID = Math.random().toString(36).slice(2);

const messages = new EventTarget();
/** @type {WebSocket | undefined} */
let socket;
let requests = 0;

/**
 * The newest message of each type.
 * @type {Partial<Messages>}
 */
export const latest = {};

/**
 * @template {keyof Messages} Type
 * @param {Type} type
 * @param {(message: Messages[Type]) => void} listener
 */
export function on(type, listener) {
  messages.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail));
}

export const isOnline = () => socket?.readyState === WebSocket.OPEN;

/**
 * @template {keyof Requests} Type
 * @param {Type} type
 * @param {Requests[Type]} fields
 * @returns {string} the id that its answer will carry
 */
export function send(type, fields) {
  const id = `${PAGE_ID}-${++requests}`;
  if (isOnline()) socket?.send(JSON.stringify({ type, id, ...fields }));
  return id;
}

/** @param {string} id */
export const isOurs = (id) => id.startsWith(`${PAGE_ID}-`);

/** @param {{type: string}} message */
function announce(message) {
  Object.assign(latest, { [message.type]: message });
  messages.dispatchEvent(new CustomEvent(message.type, { detail: message }));
}

export function connect() {
  const opened = (socket = new WebSocket(`ws://${location.host}/socket`));
  let watchdog = 0;
  const lose = () => {
    clearTimeout(watchdog);
    opened.onclose = opened.onmessage = null;
    opened.close();
    announce({ type: "offline" });
    setTimeout(connect, RETRY_MS);
  };
  const expect = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
  };
  opened.onclose = lose;
  opened.onmessage = (event) => {
    expect();
    announce(JSON.parse(event.data));
  };
  expect();
}
