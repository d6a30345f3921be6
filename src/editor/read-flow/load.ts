import { type LineSettings, describeLine, silenceMs, wireTimeMs } from "../../lib/link/line-settings";
import { readFlowProperties } from "../../lib/settings/node-properties";
import { fieldsIn } from "../../lib/profile/conditions";
import { Layout } from "../../lib/profile/layout";
import { planReads } from "../../lib/profile/planner";
import type { Field } from "../../lib/profile/schema";
import { readsBits } from "../../lib/protocol/modbus";
import { busOf, isSameLine, lineOf } from "../support/buses";
import { deviceNode, optionOf } from "../support/devices";
import { type Child, note } from "../support/dom";
import { t } from "../support/i18n";
import { profileOf } from "../support/profiles";
import type { EditorNode, Properties } from "../support/red";
import { parsed } from "../support/validators";
import { fieldsRead, sourceFieldOf } from "./fields";

/** A read request, and a reply's address, function, byte count and CRC. */
const FRAME_BYTES_A_READ = 8 + 5;
/** Above this, the instruments' own response times will take the rest. */
const CROWDED_PERCENT = 70;

interface Cost {
  requests: number;
  timeMs: number;
}

function costOf(layout: Layout, fields: Field[], line: LineSettings, pauseMs: number): Cost {
  const spans = planReads(layout, fields);
  const silencesMs = silenceMs(line) + Math.max(silenceMs(line), pauseMs);
  let timeMs = 0;
  for (const { fn, count } of spans) {
    const dataBytes = readsBits(fn) ? Math.ceil(count / 8) : count * layout.dialect.bytesPerAddress(fn);
    timeMs += wireTimeMs(line, FRAME_BYTES_A_READ + dataBytes) + silencesMs;
  }
  return { requests: spans.length, timeMs };
}

/** What one reading takes, and the share of the line that a node's timer takes. */
function estimate(node: Properties, line: LineSettings): (Cost & { percent: number }) | undefined {
  const device = deviceNode(node.device);
  const profile = device && profileOf(device);
  const names = profile && fieldsRead(profile, node.fields);
  if (!names) return undefined;
  const layout = new Layout(profile);
  const wanted = names.flatMap((name) => sourceFieldOf(profile, name) ?? []);
  const all = layout.withDependencies(wanted.flatMap(({ name, warnUnless }) => [name, ...fieldsIn(warnUnless)]));
  const [pauseMs, refreshMs] = [Number(optionOf(device, "pauseMs")), Number(optionOf(device, "refreshMs"))];
  const intervalMs = parsed(readFlowProperties.intervalMs, node.intervalMs) ?? 0;
  const withStatic = costOf(layout, all, line, pauseMs);
  const live = all.filter((field) => !field.static);
  const usual = refreshMs <= intervalMs || live.length === 0 ? withStatic : costOf(layout, live, line, pauseMs);
  const refreshShare = usual === withStatic ? 0 : (withStatic.timeMs - usual.timeMs) / refreshMs;
  return { ...usual, percent: intervalMs > 0 ? 100 * (usual.timeMs / intervalMs + refreshShare) : 0 };
}

function othersOnLine(node: Properties, bus: EditorNode | undefined): EditorNode[] {
  return RED.nodes
    .filterNodes({ type: "read-flow" })
    .filter((other) => other.id !== node.id && !other.d && !RED.nodes.workspace(other.z ?? "")?.disabled)
    .filter((other) => isSameLine(busOf(deviceNode(other.device)), bus));
}

const rounded = (value: number) => (value < 10 ? Number(value.toPrecision(2)) : Math.round(value));

export function loadNotes(node: Properties): Child[] {
  const bus = busOf(deviceNode(node.device));
  const line = lineOf(bus);
  const own = line && estimate(node, line);
  const isTimed = parsed(readFlowProperties.intervalMs, node.intervalMs) !== 0;
  const notes = [!isTimed && note("hint", t("read-flow.onEachMessage"))];
  if (!own) return notes;
  const values = { count: own.requests, time: rounded(own.timeMs), line: describeLine(line) };
  notes.push(note("hint", t("read-flow.cost", values)));
  if (own.percent === 0) return notes;
  const total = othersOnLine(node, bus).reduce(
    (sum, other) => sum + (estimate(other, line)?.percent ?? 0),
    own.percent,
  );
  const shares = { own: rounded(own.percent), total: rounded(total) };
  return [
    ...notes,
    note("hint", t(total > own.percent ? "read-flow.sharedLoad" : "read-flow.load", shares)),
    total > CROWDED_PERCENT && note("warning", t(total > 100 ? "read-flow.overloaded" : "read-flow.crowded")),
  ];
}
