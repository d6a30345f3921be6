import { once } from "node:events";
import { cleanUp, eventually } from "../../test/support/processes";
import { fixed, median } from "../format";
import { bootNodeRed } from "../masters";
import { DEFAULT_PLAN, startLines } from "../trial";

const STARTS = 7;
const PLAN = { ...DEFAULT_PLAN, devices: 2, intervalMs: 500 };

async function measure({ boot, isInUse }) {
  const lines = isInUse ? await startLines(PLAN) : undefined;
  const red = await boot(lines?.paths, PLAN);
  const ask = async (order) => {
    red.child.send({ order });
    return (await once(red.child, "message"))[0];
  };
  const { atStart, atFirstReading = atStart } = await eventually(async () => {
    const usage = await ask("usage");
    return (usage.atFirstReading || !isInUse) && usage;
  }, red.log);
  const memory = await ask("memory");
  await cleanUp();
  // The serial binding loads after the flows have started, and contrib-modbus idles before its first poll.
  return { ...memory, timeMs: atStart.timeMs, cpuMs: atFirstReading.cpuMs };
}

export async function start(masters) {
  const packages = masters.slice(0, 2).map(({ name, bootWith }) => ({ name: name.split(",")[0], boot: bootWith }));
  const setUps = [
    { name: "none", boot: () => bootNodeRed({}), isInUse: false },
    ...[false, true].flatMap((isInUse) => packages.map((each) => ({ ...each, isInUse }))),
  ].map((setUp) => ({ ...setUp, runs: [] }));
  // In rounds, so that a change in the machine's load falls on all alike. The first round fills the disk's cache.
  for (let round = 0; round <= STARTS; round++) {
    for (const setUp of setUps) setUp.runs.push(await measure(setUp));
  }
  const [bare, ...results] = setUps.map(({ runs, ...setUp }) => {
    const of = (figure) => median(runs.slice(1).map((run) => run[figure]));
    return { ...setUp, timeMs: of("timeMs"), cpuMs: of("cpuMs"), heapMb: of("heapMb"), residentMb: of("residentMb") };
  });
  const [ours, peer] = results.filter(({ isInUse }) => !isInUse);
  const [oursInUse, peerInUse] = results.filter(({ isInUse }) => isInUse);
  const cell = (row, figure, digits, unit) => {
    if (row === bare) return fixed(row[figure], digits, unit);
    const added = row[figure] - bare[figure];
    return `${added < 0 ? "" : "+"}${fixed(added, digits, unit)}`;
  };
  return {
    targets: peer
      ? [
          ["Installed but unused, it adds less time than contrib-modbus", ours.timeMs < peer.timeMs],
          ["Installed but unused, it adds less to the heap than contrib-modbus", ours.heapMb < peer.heapMb],
          ["Polling two devices, it takes less processor time than contrib-modbus", oursInUse.cpuMs < peerInUse.cpuMs],
        ]
      : [],
    rows: [bare, ...results].map((row) => ({
      Package: row.name,
      Flow: row.isInUse ? "two devices" : "none",
      Time: cell(row, "timeMs", 0, " ms"),
      "Processor time": cell(row, "cpuMs", 0, " ms"),
      Heap: cell(row, "heapMb", 1, " MB"),
      Resident: cell(row, "residentMb", 0, " MB"),
    })),
  };
}
