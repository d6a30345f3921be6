// A plant of simulated instruments with a made-up past, so that the dashboard's pictures need no waiting.
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { DateTime } from "luxon";
import { History } from "../src/lib/history/history";
import { decimal } from "../src/lib/numbers/decimal";
import { systemClock } from "../src/lib/time/clock";
import { Calendar } from "../src/lib/totalizer/calendar";
import { archivedPeriod } from "../src/lib/totalizer/reports";
import { amountPassed } from "../src/lib/units/units";
import { nodeNamed, readExample } from "../test/support/examples";
import { startNodeRed } from "../test/support/node-red";
import { eventually, tempFolder } from "../test/support/processes";
import { demoFlows } from "./demo-flows";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const PAST_DAYS = 70;
/** The made-up readings go on until Node-RED has started. */
const START_MS = 12_000;
const SETTLE_MS = 5000;
const SHIFTS = [6 * 60, 14 * 60, 22 * 60];

/** The demo with this many instruments: its first few, or its models over and over. */
export function flowsWith(count: number) {
  const demo = readExample("00-demo-instruments").filter(({ type }) => type === "flowmeter-device");
  const devices = Array.from({ length: count }, (_, at) => {
    const model = demo[at % demo.length];
    const name = count > demo.length ? `${model.name} ${Math.floor(at / demo.length) + 1}` : model.name;
    return { ...model, id: `device${at}`, name, address: at + 1 };
  });
  // Or the lines of these controllers would lie on one another.
  const setters = devices.flatMap(({ id, z, profile }, at) => {
    if (profile !== "c300") return [];
    const place = { z, x: 0, y: 0 };
    const percent = { payload: `${10 + ((at * 37 + 38) % 85)} %`, payloadType: "str" };
    return [
      { id: `start-${id}`, type: "inject", once: true, ...percent, ...place, wires: [[`set-${id}`]] },
      { id: `set-${id}`, type: "set-valve", device: id, ...place, wires: [] },
    ];
  });
  return [...demoFlows().filter(({ type }) => type !== "flowmeter-device"), ...devices, ...setters];
}

/** A share of the present flow: it follows the working day, moves in steps, and ends at 1. */
function shareAt(time: number, now: number, seed: number): number {
  const level = (moment: number) => 1 - 0.35 * Math.cos(((moment % DAY) / DAY) * 2 * Math.PI - seed / 2);
  const step = Math.floor(Math.max(0, now - time) / ((2.2 + (seed % 3)) * MINUTE));
  const swing = step === 0 ? 0 : Math.sin(step * 2.4 + seed) * (now - time < HOUR ? 0.22 : 0.06);
  const days = 0.15 * Math.sin(Math.trunc((now - time) / DAY) * 1.7);
  return (level(time) / level(now)) * (1 + swing + days);
}

async function describeDevices(flows) {
  const { id, z } = nodeNamed(readExample("08-dashboard"), "flowmeter-devices", "Describe the devices");
  const tapped = flows.map((node) => (node.id === id ? { ...node, wires: [["tap"]] } : node));
  const red = await startNodeRed({ flows: [...tapped, { id: "tap", type: "debug", z, x: 0, y: 0, wires: [] }] });
  await pause(SETTLE_MS);
  const devices = await eventually(async () => {
    const { payload } = await red.ask(id, {}, "tap");
    return payload.every(({ state }) => state === "live") && payload;
  });
  await red.stop();
  return devices;
}

async function storePast(history: History, { name: meter, fields }, seed: number, now: number) {
  const [flow, total] = ["flow", "total"].map((name) => fields.find((field) => field.name === name));
  for (let time = now - 2 * DAY; time < now + START_MS; time += now - time > HOUR ? 2 * MINUTE : 4000) {
    const value = Number((flow.value * shareAt(time, now, seed)).toPrecision(4));
    await history.add({ meter, time, isSimulated: true, values: [["flow", value, flow.unit]] }, HOUR);
  }

  const perHour = Number(amountPassed(decimal(flow.value), flow.unit, 3600, total.unit) ?? flow.value);
  const calendar = new Calendar({ shifts: SHIFTS, dayStart: 0 });
  const periods = [];
  for (const kind of ["hour", "shift", "day", "month"] as const) {
    const first = DateTime.fromMillis(now - (kind === "hour" ? 2 : PAST_DAYS) * DAY).startOf(
      kind === "hour" ? "day" : "month",
    );
    for (
      let span = calendar.periodAt(kind, first.toMillis());
      span.start < now;
      span = calendar.periodAt(kind, span.end)
    ) {
      let amount = 0;
      for (let time = span.start; time < Math.min(span.end, now); time += HOUR) {
        amount += perHour * shareAt(time, now, seed) * Math.min(1, (now - time) / HOUR);
      }
      const estimated = kind === "day" && new Date(span.start).getDate() === 9 + seed * 11;
      const figures = { consumption: amount.toFixed(amount > 1000 ? 0 : 3), unit: total.unit, estimated };
      const record = { account: meter, meter, simulated: true, kind, ...span, ...figures };
      const period = archivedPeriod("past", { ...record, partial: false, revision: 0, repeat: false }, calendar);
      // The running period is made up too, or it would hold only the seconds since the start.
      periods.push(span.end > now ? { ...period, payload: { ...period.payload, open: true } } : period);
    }
  }
  await history.archive("past", console.warn).keep(periods);
}

/** Starts Node-RED on these flows, with a past for each of their instruments. */
export async function startScene(flows) {
  const [devices, userDir] = [await describeDevices(flows), tempFolder()];
  const history = new History(systemClock, { folder: join(userDir, "flowmeter") });
  const close = history.use({ onFault: console.error, onWarning: console.warn, retention: {} });
  const now = Date.now();
  for (const [seed, device] of devices.entries()) await storePast(history, device, seed, now);
  await close();
  return startNodeRed({ flows, userDir });
}
