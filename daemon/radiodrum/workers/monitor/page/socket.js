// The connection to the daemon. It comes back by itself.

const RETRY_MS = 700;
// The daemon speaks many times a second, so this much silence is a link that has died unseen.
const SILENCE_MS = 4000;

const listeners = {};
let socket;

export function on(type, listener) {
  (listeners[type] ??= []).push(listener);
}

export function send(type, fields = {}) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...fields }));
}

function announce(message) {
  for (const listener of listeners[message.type] ?? []) listener(message);
}

export function connect() {
  let watchdog;
  const lose = () => {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    announce({ type: "offline" });
    setTimeout(connect, RETRY_MS);
  };
  const expect = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
  };
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onclose = lose;
  socket.onmessage = (event) => {
    expect();
    announce(JSON.parse(event.data));
  };
  expect();
}
