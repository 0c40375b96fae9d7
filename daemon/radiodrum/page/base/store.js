// The page's one copy of the configuration: as the daemon last reported it, with the changes that
// are still waiting laid over it. Requests go one at a time, each made from the answer to the one
// before. So no late report undoes a change, and a refused request loses no other change.

import { matchKeys, withoutKey } from "./keys.js";
import { emit, isOnline, latest, on, send } from "./messages.js";

/**
 * A kit as the daemon last reported it. Its zones and controllers include the inherited ones.
 * @typedef {{table: KeyedTable, zones: ShownZone[], controllers: ShownController[], revision: number}} Reported
 */
/**
 * A change to the kit of that name, and the table that was sent for it.
 * @typedef {{name: string, change: (table: KeyedTable) => void, step?: string, sent?: KeyedTable}} Edit
 */
/**
 * @typedef {object} Job
 * @property {() => string} send returns the request's id
 * @property {Edit} [edit] what it does to a kit
 * @property {(settings: Settings) => void} [change] or to the other settings
 * @property {string} [id] once it has been sent
 * @property {(refusal: string) => void} settle
 */

const UNANSWERED = "the daemon did not answer. Try again once it is running.";
// An edit's refusal is shown beside its field, which says more than `kits.drums.zones[1]: ` does.
const KEY_PATH = /^kits\..*?(\.[a-z_]+(\[\d+\])?)*: /;

/**
 * Each kit that has been seen, so that an edit can still reach one that is no longer chosen.
 * @type {Map<string, Reported>}
 */
const reportedKits = new Map();
/**
 * The requests that wait for an answer. Only the first has been sent.
 * @type {Job[]}
 */
const jobs = [];
/** @type {Edit | undefined} */
let preview;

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
export const zoneKeyAt = (index) => reportedKits.get(kit.name)?.zones[index]?.part.key;

/** @param {string} name @param {(Edit | undefined)[]} edits */
function tableAfter(name, edits) {
  const table = structuredClone(/** @type {Reported} */ (reportedKits.get(name)).table);
  for (const edit of edits) if (edit?.name === name) edit.change(table);
  return table;
}

/**
 * The inherited parts that the kit does not replace, and then its own.
 * @template Part, Facts
 * @param {Keyed<Part>[]} own
 * @param {Shown<Part, Facts>[]} lastReported
 */
function withInherited(own, lastReported) {
  const facts = new Map(lastReported.map((each) => [each.part.key, each.facts]));
  const ownKeys = new Set(own.map(({ key }) => key));
  return [
    ...lastReported.filter(({ part, inherited }) => inherited && !ownKeys.has(part.key)),
    ...own.map((part) => ({ part, inherited: false, facts: facts.get(part.key) })),
  ];
}

function showKit() {
  const name = latest.kits?.chosen ?? "";
  const last = reportedKits.get(name);
  if (!last) return;
  kit.name = name;
  kit.table = tableAfter(name, [...jobs.map(({ edit }) => edit), preview]);
  kit.zones = withInherited(kit.table.zones, last.zones);
  kit.controllers = withInherited(kit.table.controllers, last.controllers);
  emit("kitChanged");
}

/**
 * Gives a report's zones or controllers their keys. The kit's own come after the inherited ones.
 * @template {{name: string}} Part
 * @template {{own: number | null}} Facts
 * @param {Part[]} parts
 * @param {Facts[]} facts
 * @param {Shown<Part, Facts>[]} before
 * @param {{key: number}[]} sent the kit's own, if the report answers an edit. They keep their keys
 */
function keyed(parts, facts, before = [], sent = []) {
  const sentKeys = sent.map(({ key }) => key);
  const others = before.map(({ part }) => part).filter(({ key }) => !sentKeys.includes(key));
  const keys = [...matchKeys(parts.slice(0, parts.length - sent.length), others), ...sentKeys];
  return parts.map((part, index) => ({
    part: { ...part, key: keys[index] },
    inherited: facts[index].own === null,
    facts: facts[index],
  }));
}

/** @template Part @param {Shown<Part, unknown>[]} all */
const ownParts = (all) => all.filter(({ inherited }) => !inherited).map(({ part }) => part);

/** @param {Messages["kits"]} report @param {KeyedTable} [sent] */
function remember(report, sent) {
  const { chosen, revision } = report;
  const before = reportedKits.get(chosen);
  const zones = keyed(report.kit.zones, report.zones, before?.zones, sent?.zones);
  const controllers = keyed(
    report.kit.controllers,
    report.controllers,
    before?.controllers,
    sent?.controllers,
  );
  const table = { ...report.table, zones: ownParts(zones), controllers: ownParts(controllers) };
  reportedKits.set(chosen, { table, zones, controllers, revision });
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
    if (job.change) emit("settingsChanged");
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
export function editKit(change, step = "") {
  const { name } = kit;
  preview = undefined;
  if (step && jobs.length > 1 && jobs.at(-1)?.edit?.step === step) jobs.pop()?.settle("");
  /** @type {Edit} */
  const edit = { name, change, step };
  const sendTable = () => {
    const table = (edit.sent = tableAfter(name, [edit]));
    const written = {
      ...table,
      zones: table.zones.map(withoutKey),
      controllers: table.controllers.map(withoutKey),
    };
    return send("EditKit", {
      name,
      kit: written,
      step,
      revision: reportedKits.get(name)?.revision,
    });
  };
  return enqueue({ send: sendTable, edit });
}

/**
 * Shows a change without making it, as during a drag. Call it with no change to end the preview.
 * @param {Edit["change"]} [change]
 */
export function previewKit(change) {
  preview = change && { name: kit.name, change };
  showKit();
}

on("kits", (report) => {
  const accepted = jobs[0]?.id === report.answered && !report.refusal ? jobs[0].edit : undefined;
  const edited = accepted && reportedKits.get(accepted.name);
  if (edited && accepted.sent) edited.table = accepted.sent; // it may no longer be the chosen kit
  remember(report, accepted?.name === report.chosen ? accepted.sent : undefined);
  finish(report.answered, report.refusal);
  showKit();
});
on("setup", ({ answered, refusal }) => {
  finish(answered, refusal);
  emit("settingsChanged");
});
// A request that the daemon cannot read gets only a notice.
on("notice", ({ id, text, fault }) => {
  if (!fault) return;
  finish(id, text);
  showKit();
  emit("settingsChanged");
});
on("offline", () => {
  for (const { settle } of jobs.splice(0)) settle(UNANSWERED);
  showKit();
  emit("settingsChanged");
});
