// Messages to and from the daemon, over a WebSocket that reconnects by itself, and the events by
// which the page's modules tell each other of a change. `on` listens to both.

const RETRY_MS = 700;
// The daemon sends many messages a second, so after this much silence the connection is dead.
const SILENCE_MS = 4000;

// Every page gets every answer, so each puts this in the ids of its own requests.
const PAGE_ID = Math.random().toString(36).slice(2);

const events = new EventTarget();
/** @type {WebSocket | undefined} */
let socket;
let requests = 0;

/**
 * The newest message of each type.
 * @type {Partial<Messages>}
 */
export const latest = {};

/**
 * @template {keyof Events} Type
 * @param {Type | Type[]} types
 * @param {(message: Events[Type]) => void} listener
 */
export function on(types, listener) {
  for (const type of [types].flat())
    events.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail));
}

/** @param {keyof Events} type @param {object} [detail] */
export const emit = (type, detail) => events.dispatchEvent(new CustomEvent(type, { detail }));

export const isOnline = () => socket?.readyState === WebSocket.OPEN;

/**
 * Replaces half an emoji. The daemon cannot read JSON that holds one, and so could not answer.
 * @param {string} _key
 * @param {unknown} value
 */
const wellFormed = (_key, value) =>
  typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;

/**
 * @template {keyof Requests} Type
 * @param {Type} type
 * @param {Requests[Type]} fields
 * @returns {string} the id that its answer will carry
 */
export function send(type, fields) {
  const id = `${PAGE_ID}-${++requests}`;
  if (isOnline()) socket?.send(JSON.stringify({ type, id, ...fields }, wellFormed));
  return id;
}

/** @param {string} id */
export const isOurs = (id) => id.startsWith(`${PAGE_ID}-`);

export function connect() {
  const opened = (socket = new WebSocket(`ws://${location.host}/socket`));
  let watchdog = 0;
  const reconnect = () => {
    clearTimeout(watchdog);
    opened.onclose = opened.onmessage = null;
    opened.close();
    emit("offline");
    setTimeout(connect, RETRY_MS);
  };
  const resetWatchdog = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(reconnect, SILENCE_MS);
  };
  opened.onclose = reconnect;
  opened.onmessage = (event) => {
    resetWatchdog();
    const message = JSON.parse(event.data);
    Object.assign(latest, { [message.type]: message });
    emit(message.type, message);
  };
  resetWatchdog();
}
