import { type BusSettings, framingOf } from "../bus/settings";
import { BAUD_RATES, type LineSettings, PARITIES, describeLine } from "../link/line-settings";
import { Layout, type Range } from "../profile/layout";
import type { Profile } from "../profile/schema";
import type { CrcOrder } from "../protocol/crc";
import type { Request } from "../protocol/request";
import { lineOf } from "./traffic";

/** Where most instruments are, besides their factory addresses. */
const LOW_ADDRESSES = [1, 2, 3, 4];
const LONGEST_PING_ADDRESSES = 2;
/** Modbus over Serial Line 1.02, section 2.5.2. */
export const ASCII_DEFAULTS = { framing: "ascii", dataBits: 7, parity: "even", stopBits: 1 } as const;

/** A short read that draws an answer: data, or an exception, which proves an instrument just as well. */
export interface Ping {
  request: Request;
  crcOrder: CrcOrder;
  /** The profiles whose manuals document it. Some instruments ignore any other read. */
  profiles: Profile[];
}

export interface Question {
  address: number;
  ping: Ping;
}

/** What is asked at one line setting before moving to the next. */
export interface Stage {
  settings: BusSettings;
  questions: Question[];
}

export interface ScanOptions {
  from: number;
  to: number;
  /** Other baud rates and parities too. */
  otherLines: boolean;
  /** Every ping at every address. */
  thorough: boolean;
}

const documents = (layout: Layout, { fn, address, count }: Range) =>
  Array.from({ length: count }).every((_, at) => layout.isDocumented(fn, address + at));

/** A few reads of which each of these profiles documents one, the most widely known first. */
function coveringPings(layouts: Layout[], crcOrder: CrcOrder): Ping[] {
  const [first] = layouts;
  if (!first) return [];
  const ranges = layouts.flatMap((layout) => layout.profile.fields.flatMap((field) => layout.locationsOf(field)));
  const cost = (range: Range) => Math.max(range.count, LONGEST_PING_ADDRESSES);
  const [best] = ranges
    .map((range) => ({ range, covered: layouts.filter((layout) => documents(layout, range)) }))
    .sort((a, b) => cost(a.range) - cost(b.range) || b.covered.length - a.covered.length);
  if (!best) return [];
  const { range, covered } = best;
  const request = first.dialect.read(range.fn, range.address, range.count);
  const rest = layouts.filter((layout) => !covered.includes(layout));
  return [{ request, crcOrder, profiles: covered.map(({ profile }) => profile) }, ...coveringPings(rest, crcOrder)];
}

/** `main` has one ping a dialect, for every address. The others are for the likely addresses. */
interface Pings {
  main: Ping[];
  extra: Ping[];
}

function pingsFor(profiles: Profile[]): Pings {
  const dialects = new Map<string, { crcOrder: CrcOrder; layouts: Layout[] }>();
  for (const profile of profiles) {
    const { dialect = "modbus", crcOrder = "standard" } = profile;
    const group = dialects.get(dialect + crcOrder) ?? { crcOrder, layouts: [] };
    dialects.set(dialect + crcOrder, { crcOrder, layouts: [...group.layouts, new Layout(profile)] });
  }
  const lists = [...dialects.values()]
    .sort((a, b) => b.layouts.length - a.layouts.length)
    .map(({ layouts, crcOrder }) => coveringPings(layouts, crcOrder));
  const main = lists.flatMap((pings) => pings.slice(0, 1));
  const unswapped = main.flatMap((ping): Ping[] =>
    ping.crcOrder === "swapped" ? [{ ...ping, crcOrder: "standard" }] : [],
  );
  return { main, extra: [...unswapped, ...lists.flatMap((pings) => pings.slice(1))] };
}

function sendableOn(settings: BusSettings, { main, extra }: Pings): Pings {
  // A gateway adds the CRC itself, and Modbus ASCII has none.
  const canSend = (ping: Ping) => framingOf(settings) === "rtu" || ping.crcOrder === "standard";
  return { main: main.filter(canSend), extra: extra.filter(canSend) };
}

/** The factories' settings first, then the rest from the most common rate outwards. */
function otherLines(own: LineSettings, profiles: Profile[]): LineSettings[] {
  const distance = (baudRate: number) => Math.abs(Math.log(baudRate / 9600));
  const rates = BAUD_RATES.toSorted((a, b) => distance(a) - distance(b));
  const common = PARITIES.flatMap((parity) =>
    rates.map((baudRate): LineSettings => ({ baudRate, dataBits: 8, parity, stopBits: 1 })),
  );
  const all = [own, ...profiles.flatMap(({ line }) => line ?? []), ...common];
  return [...new Map(all.map((line) => [describeLine(line), lineOf(line)])).values()].slice(1);
}

/** The bus's own settings first, then the factories'. The other framing is tried at the bus's baud rate and at the two usual ones. */
function settingsToTry(own: BusSettings, profiles: Profile[]): BusSettings[] {
  const inFraming = (framing: BusSettings["framing"], lines: LineSettings[]) =>
    lines.map((line): BusSettings => ({ ...own, ...line, framing }));
  const asciiAt = (baudRate: number): LineSettings[] => [
    { baudRate, dataBits: 8, parity: "none", stopBits: 1 },
    lineOf({ baudRate, ...ASCII_DEFAULTS }),
  ];
  const others = otherLines(own, profiles);
  const all = [
    own,
    ...inFraming(
      own.framing,
      profiles.flatMap(({ line }) => (line ? [lineOf(line)] : [])),
    ),
    ...inFraming(own.framing === "rtu" ? "ascii" : "rtu", [lineOf(own)]),
    ...inFraming(own.framing, others),
    ...inFraming("ascii", (own.framing === "ascii" ? BAUD_RATES : [own.baudRate, 9600, 19200]).flatMap(asciiAt)),
    ...inFraming("rtu", others),
  ].filter(({ framing, dataBits }) => framing === "ascii" || dataBits === 8);
  const nameOf = (settings: BusSettings) => `${describeLine(settings)} ${settings.framing}`;
  return all.filter((settings, at) => all.findIndex((other) => nameOf(other) === nameOf(settings)) === at);
}

export function planScan(settings: BusSettings, options: ScanOptions, profiles: Profile[]): Stage[] {
  const all = Array.from({ length: options.to - options.from + 1 }, (_, at) => options.from + at);
  const isLikely = (address: number) =>
    LOW_ADDRESSES.includes(address) || profiles.some(({ line }) => line?.address === address);
  const likely = all.filter(isLikely);
  const unlikely = all.filter((address) => !isLikely(address));
  const ask = (addresses: number[], some: Ping[]) =>
    some.flatMap((ping) => addresses.map((address) => ({ address, ping })));
  const pings = pingsFor(profiles);
  const sweep = (line: BusSettings): Stage => {
    const { main, extra } = sendableOn(line, pings);
    const questions = [
      ...ask(likely, [...main, ...extra]),
      ...ask(unlikely, options.thorough ? [...main, ...extra] : main),
    ];
    return { settings: line, questions };
  };
  if (!options.otherLines || settings.transport !== "serial") return [sweep(settings)];

  // A new instrument is at its factory address, so a glance at each setting comes before the long sweeps.
  const glance = (line: BusSettings): Stage => {
    const { main, extra } = sendableOn(line, pings);
    const shipsAtIt = (profile: Profile) => profile.line && describeLine(profile.line) === describeLine(line);
    return {
      settings: line,
      questions: ask(likely, [...main, ...extra.filter((ping) => ping.profiles.some(shipsAtIt))]),
    };
  };
  const lines = settingsToTry(settings, profiles);
  return [...lines.map(glance), ...lines.map(sweep)];
}
