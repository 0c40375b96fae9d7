// The chosen kit, as the daemon last told of it, with this page's unanswered edits laid over it.
// Requests go one at a time, and each edit is made to the table that the one before it left. So a
// late echo undoes nothing, and a refusal costs only its own edit.

import { isOnline, latest, on, PATIENCE_MS, send, UNANSWERED } from "../base/socket.js";
import { Topic } from "../base/topic.js";
import { rekeyed, withoutKey } from "./keys.js";

/** @typedef {import("./keys.js").Keyed<Zone>} KeyedZone */
/** @typedef {import("./keys.js").Keyed<Controller>} KeyedController */
/** @typedef {Table<KeyedZone, KeyedController>} KeyedTable */
/**
 * A kit's table, and all its parts with the inherited ones.
 * @typedef {{table: KeyedTable, zones: KeyedZone[], controllers: KeyedController[]}} Known
 */
/** @typedef {{name: string, change: (table: KeyedTable) => void, step: string}} Edit */
/** @typedef {{edit?: Edit, start: () => string, settle: (refusal: string) => void}} Job */
/** @template Part, Facts @typedef {{part: Part, inherited: boolean, facts?: Facts}} Shown */
/** @typedef {Shown<KeyedZone, ZoneFacts>} ShownZone */
/** @typedef {Shown<KeyedController, ControllerFacts>} ShownController */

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
let sketched;
let awaitedId = "";
let deadline = 0;
let lastAnswer = Promise.resolve("");

export const kitChanged = new Topic();

export const kit = {
  name: "",
  /** @type {KeyedTable | undefined} */
  table: undefined,
  /** @type {ShownZone[]} */
  zones: [],
  /** @type {ShownController[]} */
  controllers: [],
};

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

function refresh() {
  const told = latest.kits;
  const parts = told && known.get(told.chosen);
  if (!parts) return;
  kit.name = told.chosen;
  kit.table = tableAfter(kit.name, [...jobs.map(({ edit }) => edit), sketched]);
  kit.zones = shown(kit.table.zones, parts.zones, told.zones);
  kit.controllers = shown(kit.table.controllers, parts.controllers, told.controllers);
  kitChanged.announce();
}

/**
 * @template {{name: string}} Part
 * @param {Part[]} parts
 * @param {{own: number | null}[]} facts
 * @param {(Part & {key: number})[]} before
 * @param {{key: number}[]} [sent] the own parts, if this is the echo of them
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
  known.set(told.chosen, { table, zones: zones.all, controllers: controllers.all });
}

function startNext() {
  if (!jobs.length) return;
  awaitedId = jobs[0].start();
  deadline = setTimeout(giveUp, PATIENCE_MS);
}

/** @param {string} refusal */
function finish(refusal) {
  clearTimeout(deadline);
  awaitedId = "";
  jobs.shift()?.settle(refusal);
}

function giveUp() {
  while (jobs.length) finish(UNANSWERED);
  refresh();
  send("Hello", {});
}

/**
 * @param {() => string} start
 * @param {Edit} [edit]
 * @returns {Promise<string>}
 */
async function enqueue(start, edit) {
  if (!isOnline()) return UNANSWERED;
  lastAnswer = new Promise((settle) => jobs.push({ edit, start, settle }));
  if (jobs.length === 1) startNext();
  if (edit) refresh();
  return lastAnswer;
}

/**
 * The table that the edit in flight has sent.
 * @type {KeyedTable | undefined}
 */
let sentTable;

/**
 * `change` may be called many times, each on a new copy of the table.
 * @param {Edit["change"]} change
 * @param {string} step edits of one step are undone together, and each replaces the one before
 * @returns {Promise<string>} the refusal, or ""
 */
export function editKit(change, step = "", name = kit.name) {
  sketched = undefined;
  if (step && jobs.length > 1 && jobs.at(-1)?.edit?.step === step) jobs.pop()?.settle("");
  const edit = { name, change, step };
  return enqueue(() => {
    const table = (sentTable = tableAfter(name, [edit]));
    const written = {
      ...table,
      zones: table.zones.map(withoutKey),
      controllers: table.controllers.map(withoutKey),
    };
    return send("EditKit", { name, kit: written, step });
  }, edit);
}

/**
 * Shows a change without making it, as during a drag. With none, it takes the last one back.
 * @param {Edit["change"]} [change]
 */
export function sketchKit(change) {
  sketched = change && { name: kit.name, change, step: "" };
  refresh();
}

/**
 * @template {keyof KitRequests} Type
 * @param {Type} type
 * @param {Requests[Type]} fields
 * @returns {Promise<string>} the refusal, or ""
 */
export const askKits = (type, fields) => enqueue(() => send(type, fields));

/** Resolves once all that has been asked so far is answered. */
export const editsDone = () => lastAnswer;

on("kits", (told) => {
  const answers = Boolean(awaitedId) && told.answered === awaitedId;
  const accepted = answers && !told.refusal ? jobs[0].edit : undefined;
  const edited = accepted && known.get(accepted.name);
  if (edited && sentTable) edited.table = sentTable;
  learn(told, accepted?.name === told.chosen ? sentTable : undefined);
  if (answers) {
    finish(jobs[0].edit ? told.refusal.replace(KEY_PATH, "") : told.refusal);
    startNext();
  }
  refresh();
});
on("offline", giveUp);
