// The page's one copy of the configuration: as the daemon last reported it, with the changes that
// are still waiting laid over it. Requests go one at a time, each made from the answer to the one
// before. So no late report undoes a change, and a refusal costs only its own.

import { rekeyed, withoutKey } from "./keys.js";
import { isOnline, latest, on, send } from "./socket.js";
import { Topic } from "./topic.js";

/** @typedef {import("./keys.js").Keyed<Zone>} KeyedZone */
/** @typedef {import("./keys.js").Keyed<Controller>} KeyedController */
/** @typedef {Table<KeyedZone, KeyedController>} KeyedTable */
/**
 * A kit's table, and all its parts with the inherited ones.
 * @typedef {object} Known
 * @property {KeyedTable} table
 * @property {KeyedZone[]} zones
 * @property {KeyedController[]} controllers
 * @property {number} revision of the configuration that they are from
 */
/** @typedef {{name: string, change: (table: KeyedTable) => void, step: string}} Edit */
/**
 * @typedef {object} Job
 * @property {() => string} send returns the request's id
 * @property {Edit} [edit] what it does to a kit
 * @property {(settings: Settings) => void} [change] or to the other settings
 * @property {string} [id] once it has been sent
 * @property {(refusal: string) => void} settle
 */
/** @template Part, Facts @typedef {{part: Part, inherited: boolean, facts?: Facts}} Shown */
/** @typedef {Shown<KeyedZone, ZoneFacts>} ShownZone */
/** @typedef {Shown<KeyedController, ControllerFacts>} ShownController */

const UNANSWERED = "the daemon did not answer. Try again once it is running.";
// An edit's refusal is shown beside its field, which says more than `kits.drums.zones[1]: ` does.
const KEY_PATH = /^kits\..*?(\.[a-z_]+(\[\d+\])?)*: /;

/**
 * Each kit that has been seen, so that an edit can still reach one that is no longer chosen.
 * @type {Map<string, Known>}
 */
const known = new Map();
/**
 * The first has been sent.
 * @type {Job[]}
 */
const jobs = [];
/** @type {Edit | undefined} */
let preview;
/**
 * The table that the edit in flight has sent.
 * @type {KeyedTable | undefined}
 */
let sentTable;

export const kitChanged = new Topic();
export const settingsChanged = new Topic();

export const kit = {
  name: "",
  /** @type {KeyedTable | undefined} */
  table: undefined,
  /** @type {ShownZone[]} */
  zones: [],
  /** @type {ShownController[]} */
  controllers: [],
};

/** @param {Job["change"][]} changes */
function settingsAfter(changes) {
  const after = structuredClone(latest.setup?.settings);
  if (after) for (const change of changes) change?.(after);
  return after;
}

export const settings = () => settingsAfter(jobs.map(({ change }) => change));

/**
 * The key of the zone that the daemon knows by that index.
 * @param {number} index
 */
export const zoneKeyAt = (index) => known.get(kit.name)?.zones[index]?.key;

/** @param {string} name @param {(Edit | undefined)[]} edits */
function tableAfter(name, edits) {
  const table = structuredClone(/** @type {Known} */ (known.get(name)).table);
  for (const edit of edits) if (edit?.name === name) edit.change(table);
  return table;
}

/**
 * @template {{key: number}} Part
 * @template {{own: number | null}} Facts
 * @param {Part[]} own
 * @param {Part[]} told
 * @param {Facts[]} facts of those that were told
 * @returns {Shown<Part, Facts>[]}
 */
function shown(own, told, facts) {
  const factsByKey = new Map(told.map(({ key }, index) => [key, facts[index]]));
  const inherited = told.filter(
    ({ key }, index) => facts[index].own === null && !own.some((part) => part.key === key),
  );
  return [...inherited, ...own].map((part, index) => ({
    part,
    inherited: index < inherited.length,
    facts: factsByKey.get(part.key),
  }));
}

function showKit() {
  const told = latest.kits;
  const parts = told && known.get(told.chosen);
  if (!parts) return;
  kit.name = told.chosen;
  kit.table = tableAfter(kit.name, [...jobs.map(({ edit }) => edit), preview]);
  kit.zones = shown(kit.table.zones, parts.zones, told.zones);
  kit.controllers = shown(kit.table.controllers, parts.controllers, told.controllers);
  kitChanged.announce();
}

/**
 * @template {{name: string}} Part
 * @param {Part[]} parts
 * @param {{own: number | null}[]} facts
 * @param {(Part & {key: number})[]} before
 * @param {{key: number}[]} [sent] the own parts, if this report answers their edit
 */
function keyed(parts, facts, before, sent) {
  const all = rekeyed(parts, before);
  const isOwn = (/** @type {unknown} */ _, /** @type {number} */ index) =>
    facts[index].own !== null;
  if (sent) {
    const inherited = all.filter((part, index) => !isOwn(part, index));
    const others = before.filter(({ key }) => !sent.some((part) => part.key === key));
    rekeyed(inherited.map(withoutKey), others).forEach(
      ({ key }, index) => (inherited[index].key = key),
    );
    all.filter(isOwn).forEach((part, index) => (part.key = sent[index].key));
  }
  return { all, own: all.filter(isOwn) };
}

/** @param {Messages["kits"]} told @param {KeyedTable} [sent] */
function learn(told, sent) {
  const before = known.get(told.chosen);
  const zones = keyed(told.kit.zones, told.zones, before?.zones ?? [], sent?.zones);
  const controllers = keyed(
    told.kit.controllers,
    told.controllers,
    before?.controllers ?? [],
    sent?.controllers,
  );
  const table = { ...told.table, zones: zones.own, controllers: controllers.own };
  const { chosen, revision } = told;
  known.set(chosen, { table, zones: zones.all, controllers: controllers.all, revision });
}

function sendNext() {
  if (jobs.length) jobs[0].id ??= jobs[0].send();
}

/**
 * @param {Omit<Job, "settle">} job
 * @returns {Promise<string>} the refusal, or ""
 */
function enqueue(job) {
  if (!isOnline()) return Promise.resolve(UNANSWERED);
  return new Promise((settle) => {
    jobs.push({ ...job, settle });
    sendNext();
    if (job.edit) showKit();
    if (job.change) settingsChanged.announce();
  });
}

/** @param {string | undefined} id @param {string} refusal */
function finish(id, refusal) {
  if (!id || jobs[0]?.id !== id) return;
  const [{ edit, settle }] = jobs.splice(0, 1);
  settle(edit ? refusal.replace(KEY_PATH, "") : refusal);
  sendNext();
}

/**
 * @template {keyof Requests} Type
 * @param {Type} type one that the daemon's editor answers
 * @param {Requests[Type]} fields
 */
export const ask = (type, fields) => enqueue({ send: () => send(type, fields) });

/** @param {(settings: Settings) => void} change it may be called many times, each on a new copy */
export function changeSettings(change) {
  const sendChanges = () => {
    const before = new Map(Object.entries(latest.setup?.settings ?? {}));
    const changes = Object.entries(settingsAfter([change]) ?? {}).filter(
      ([key, value]) => JSON.stringify(value) !== JSON.stringify(before.get(key)),
    );
    return send("Set", { changes: Object.fromEntries(changes) });
  };
  return enqueue({ send: sendChanges, change });
}

/**
 * `change` may be called many times, each on a new copy of the table.
 * @param {Edit["change"]} change
 * @param {string} step edits of one step are undone together, and each replaces the one before
 */
export function editKit(change, step = "", name = kit.name) {
  preview = undefined;
  if (step && jobs.length > 1 && jobs.at(-1)?.edit?.step === step) jobs.pop()?.settle("");
  const edit = { name, change, step };
  const sendTable = () => {
    const table = (sentTable = tableAfter(name, [edit]));
    const written = {
      ...table,
      zones: table.zones.map(withoutKey),
      controllers: table.controllers.map(withoutKey),
    };
    return send("EditKit", { name, kit: written, step, revision: known.get(name)?.revision });
  };
  return enqueue({ send: sendTable, edit });
}

/**
 * Shows a change without making it, as during a drag. With none, it takes the last one back.
 * @param {Edit["change"]} [change]
 */
export function previewKit(change) {
  preview = change && { name: kit.name, change, step: "" };
  showKit();
}

on("kits", (told) => {
  const accepted = jobs[0]?.id === told.answered && !told.refusal ? jobs[0].edit : undefined;
  const edited = accepted && known.get(accepted.name);
  if (edited && sentTable) edited.table = sentTable;
  learn(told, accepted?.name === told.chosen ? sentTable : undefined);
  finish(told.answered, told.refusal);
  showKit();
});
on("setup", ({ answered, refusal }) => {
  finish(answered, refusal);
  settingsChanged.announce();
});
// A request that the daemon cannot read gets only a notice.
on("notice", ({ id, text, fault }) => {
  if (!fault) return;
  finish(id, text);
  showKit();
  settingsChanged.announce();
});
on("offline", () => {
  for (const { settle } of jobs.splice(0)) settle(UNANSWERED);
  showKit();
  settingsChanged.announce();
});
