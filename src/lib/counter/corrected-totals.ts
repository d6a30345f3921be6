import { z } from "zod";
import { messageOf } from "../errors";
import { type Decimal, ONE, toText } from "../numbers/decimal";
import type { Storage, StoredValue } from "../store/versioned-file";
import { type Cancel, type Clock, after } from "../time/clock";
import { type GasConditions, needsGasConditions } from "../units/gas-conditions";
import { gasMeasureOf } from "../units/units";
import { TotalCarry, carrySchema } from "./total-carry";
import type { TotalSample } from "./total-sample";

const schema = z.object({
  totals: z.array(carrySchema.extend({ instrument: z.string(), device: z.string(), basis: z.string() })),
});
type Stored = z.infer<typeof schema>;

/** Beyond this many, the instruments that were opened longest ago are forgotten. */
const MOST_INSTRUMENTS = 2000;
/** New devices with no factor share one write, and a write that failed is tried again, after this time. */
const SAVE_LATER_MS = 60_000;
const OWN = "own";
const NOT_SAVED = "a change of its gas options may show as a jump in its total";
const NOT_LOADED = "its total may have jumped, because its earlier gas options are not known";

/** By device node, since two nodes may use one instrument for two gases. Then by what the total is converted to. */
type Carries = Map<string, Map<string, TotalCarry>>;

function entryOf<V>(map: Map<string, V>, key: string, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** One device's total, as its gas factor and conditions make it. */
export interface CorrectedTotal {
  /** In the sample's unit. */
  apply(count: Decimal, sample: TotalSample, gas: GasConditions): Decimal;
  /** Multiplies what `apply` gave by the `ratio` of a conversion to `unit`. The result only lacks `resize`. */
  toBasisOf(unit: string, total: Decimal, sample: TotalSample, gas: GasConditions): Decimal;
  /** The instrument's total has a new zero, for every device node. Gives a function that takes this back. */
  clear(): () => void;
  /** Each is given once. */
  takeNotices(): string[];
  release(): Promise<void>;
}

/** Remembers the factor that each total was last read with. It must, even where that is 1, to notice the first change. */
export class CorrectedTotals {
  private instruments: Map<string, Carries> | undefined;
  private readonly file: StoredValue<Stored>;
  private loadProblem: string | undefined;
  private saveProblem: string | undefined;
  /** Set while a change waits for the disk. */
  private cancelLater: Cancel | undefined;
  private isDue = false;
  private saved = Promise.resolve();

  constructor(
    storage: Storage,
    private readonly clock: Clock,
  ) {
    this.file = storage.open({ kind: "gas-factors", version: 1, schema }, "all");
  }

  open(instrument: string, device = ""): CorrectedTotal {
    let own: Map<string, TotalCarry> | undefined;
    let isCorrected = false;
    let told: string | undefined;
    const follow = (basis: string, count: Decimal, sample: TotalSample, multiplier: Decimal) => {
      own ??= entryOf(this.carriesOf(instrument), device, () => new Map<string, TotalCarry>());
      const carry = entryOf(own, basis, () => {
        if (multiplier === ONE) this.saveLater();
        else this.save();
        return new TotalCarry({ multiplier: toText(multiplier), carry: "0", changedAt: "0", unit: sample.unit });
      });
      const total = carry.apply(count, sample, multiplier);
      if (carry.hasNews) this.save();
      else if (this.saveProblem !== undefined) this.saveLater();
      carry.hasNews = false;
      isCorrected ||= total !== count;
      return total;
    };
    return {
      apply: (count, sample, gas) => follow(OWN, count, sample, gas.factor),
      toBasisOf(unit, total, sample, gas) {
        if (sample.unit === undefined || !needsGasConditions(sample.unit, unit)) return total;
        return follow(gasMeasureOf(unit)?.basis ?? unit, total, sample, gas.ratio(sample.unit, unit, "CONFIG"));
      },
      clear: () => this.clear(instrument),
      takeNotices: () => {
        // A device with no gas options loses nothing by it.
        const problem = this.saveProblem ?? this.loadProblem;
        if (!isCorrected || told === problem) return [];
        told = problem;
        return told === undefined ? [] : [told];
      },
      release: () => {
        if (this.cancelLater || this.saveProblem !== undefined) this.save();
        return this.saved;
      },
    };
  }

  /** Nothing from before the new zero is kept, so the next reading's options hold for the whole total. */
  private clear(instrument: string): () => void {
    const before = [...this.carriesOf(instrument).values()].map((byBasis) => ({ byBasis, entries: [...byBasis] }));
    const isPlain = ([, { stored }]: [string, TotalCarry]) => stored.multiplier === "1" && stored.carry === "0";
    const isUrgent = !before.every(({ entries }) => entries.every(isPlain));
    const save = () => (isUrgent ? this.save() : this.saveLater());
    for (const { byBasis } of before) byBasis.clear();
    save();
    return () => {
      for (const { byBasis, entries } of before) for (const entry of entries) byBasis.set(...entry);
      save();
    };
  }

  private carriesOf(instrument: string): Carries {
    const instruments = (this.instruments ??= this.load());
    const carries: Carries = instruments.get(instrument) ?? new Map();
    instruments.delete(instrument);
    instruments.set(instrument, carries);
    return carries;
  }

  private load(): Map<string, Carries> {
    const instruments = new Map<string, Carries>();
    const loaded = this.file.load();
    if (loaded.state === "damaged" || loaded.state === "locked") this.loadProblem = `${NOT_LOADED}: ${loaded.problem}`;
    if (loaded.state !== "loaded") return instruments;
    for (const { instrument, device, basis, ...carry } of loaded.data.totals) {
      const carries = entryOf(instruments, instrument, (): Carries => new Map());
      entryOf(carries, device, () => new Map<string, TotalCarry>()).set(basis, new TotalCarry(carry));
    }
    return instruments;
  }

  private saveLater(): void {
    this.cancelLater ??= after(this.clock, SAVE_LATER_MS, () => this.save());
  }

  /** Changes that come while a write is under way share the next one. */
  private save(): void {
    this.cancelLater?.();
    this.cancelLater = undefined;
    if (this.isDue) return;
    this.isDue = true;
    this.saved = this.saved
      .then(async () => {
        this.isDue = false;
        await this.file.save({ totals: this.rows() });
        this.saveProblem = undefined;
      })
      .catch((error: unknown) => void (this.saveProblem = `${NOT_SAVED}: ${messageOf(error)}`));
  }

  private rows(): Stored["totals"] {
    return [...(this.instruments ?? [])]
      .slice(-MOST_INSTRUMENTS)
      .flatMap(([instrument, carries]) =>
        [...carries].flatMap(([device, byBasis]) =>
          [...byBasis].map(([basis, { stored }]) => ({ instrument, device, basis, ...stored })),
        ),
      );
  }
}
