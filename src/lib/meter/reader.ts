import { closedError } from "../bus/bus";
import type { Session } from "../bus/session";
import { after } from "../time/clock";
import { type ErrorCode, FlowmeterError, asFlowmeterError, hasCode, quote } from "../errors";
import { fieldsIn, warningsOf } from "../profile/conditions";
import { toScalar } from "../profile/field-codec";
import { fieldNames, isCounter, sourceOf, usualFields } from "../profile/fields";
import type { Condition } from "../profile/schema";
import { GasConditions } from "../units/gas-conditions";
import type { GasFacts } from "../units/gas-facts";
import { Batch, type Caller, MAX_WAITING_CALLERS, newCaller, onAbort, throwIfStopped, tooManyCallers } from "./batch";
import type { MeterContext, Result } from "./context";
import { FullScaleWatch } from "../counter/full-scale";
import { type GasNeed, correct, describeGas, gasNeeds } from "./gas-reading";
import { type Shown, type Values, present } from "./present";
import type { Fetched } from "./registers";
import type { Counter } from "../counter/reset-log";
import type { OffsetTotal } from "../counter/software-offset";
import { type TotalSample, totalSample } from "../counter/total-sample";

export interface ReadRequest {
  /** Empty or left out: the profile's usual set. */
  fields?: readonly string[];
  /** By field. */
  units?: ReadonlyMap<string, string>;
  /** A unit that the caller will convert the flow to. The reading then has what the instrument reports for that. */
  gasFor?: string;
  signal?: AbortSignal;
}

export interface Reading extends Result<Values> {
  /** Present with a total. */
  counter?: Counter;
  /** Present where anything is known of the gas. */
  gas?: GasFacts;
}

/** In the instrument's own unit. */
export interface LatestValue {
  value: Values[string];
  unit: string | undefined;
  time: number;
  /** On the monotonic clock, so that setting the computer's time makes no value young or old. */
  readAtMs: number;
  /** Those of the reading that it came in. */
  warnings: readonly string[] | undefined;
}

type Wanted = ReadRequest & { fields: readonly string[] };
type Totals = OffsetTotal & { counter?: Counter; sample?: TotalSample };

/** What is fetched for a list of fields. */
interface Selection {
  fields: readonly string[];
  names: string[];
  /** Those of the names that only add a warning or a reference. */
  extras: Set<string>;
  /** Those of the names in which the instrument reports its reference or its gas. */
  conditionFields: string[];
  cautions: Condition[];
  hasTotal: boolean;
}

function copyOf(counter: Counter): Counter {
  const copy = Object.assign({}, counter);
  if (copy.fullScale) copy.fullScale = Object.assign({}, copy.fullScale);
  return copy;
}

/** Reads fields. Callers who wait together share the frames, and each gets a reading of its own. */
export class Reader {
  /** The newest of each field, whoever read it. */
  readonly latest = new Map<string, LatestValue>();
  /** Why the last read failed. Undefined after one that worked. */
  failure: FlowmeterError | undefined;
  private readonly names: Set<string>;
  private readonly usual: string[];
  private readonly fullScale: FullScaleWatch;
  private readonly batch: Batch<Wanted, Reading>;
  /** A poll asks for the same fields every time. */
  private lastSelection: Selection | undefined;

  constructor(private readonly context: MeterContext) {
    this.names = new Set(fieldNames(context.profile));
    this.usual = usualFields(context.profile);
    this.fullScale = new FullScaleWatch(context.registers, context.options);
    this.batch = new Batch((take) =>
      context
        .run({ kind: "read", evenIfFull: true, work: (session) => this.serve(session, take()) })
        .catch((error: unknown) => {
          this.failure = asFlowmeterError(error);
          throw error;
        }),
    );
  }

  checkFields(names: Iterable<string>, code: ErrorCode): void {
    for (const name of names) {
      if (this.names.has(name)) continue;
      const known = [...this.names].slice(0, 40).join(", ");
      throw new FlowmeterError(code, `it has no field ${quote(name)}; its fields are ${known}`);
    }
  }

  read(request: ReadRequest): Promise<Reading> {
    try {
      return this.joinBatch(request);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  private joinBatch(request: ReadRequest): Promise<Reading> {
    const fields = request.fields?.length ? request.fields : this.usual;
    throwIfStopped(request.signal);
    this.checkFields(fields, "INVALID_INPUT");
    if (this.batch.waiting.size >= MAX_WAITING_CALLERS) throw tooManyCallers();
    const { units, gasFor, signal } = request;
    const [caller, reading] = newCaller<Wanted, Reading>({ fields, units, gasFor }, (self) =>
      onAbort(signal, () => {
        this.batch.waiting.delete(self);
        self.reject(closedError());
      }),
    );
    // One message sent to several nodes reaches them one after another. A turn of the event loop gathers them all.
    if (this.batch.waiting.size === 0) after(this.context.clock, 0, () => this.batch.flush());
    this.batch.waiting.add(caller);
    return reading;
  }

  private async serve(session: Session, callers: Caller<Wanted, Reading>[]): Promise<void> {
    const { registers, gas } = this.context;
    gas.check();
    const [first] = callers;
    const asked =
      first && callers.length === 1 ? first.request.fields : callers.flatMap(({ request }) => request.fields);
    const { names, extras } = this.selectionFor(asked);
    const fetched = await registers.fetch(session, names, { extras });
    // What a reading says of the gas must not depend on who else happened to share its frames.
    const needs = callers.map(({ request }) => gasNeeds(request, fetched));
    const known: Partial<Record<GasNeed, GasConditions>> = {};
    for (const need of needs) {
      if (need) known[need] ??= await gas.read(registers, session, { withGas: need === "gas" });
    }
    // Still inside the job, so that no reset comes between the count and its offset.
    let totals: Totals | undefined;
    const { lineWarning } = session;
    if (callers.length > 0) this.failure = undefined;
    for (const [at, caller] of callers.entries()) {
      try {
        const { hasTotal, conditionFields } = this.selectionFor(caller.request.fields);
        const need = needs[at];
        const reading = this.readingFor(
          caller.request,
          fetched,
          (need && known[need]) ?? gas.conditionsIn(fetched, conditionFields),
          hasTotal ? (totals ??= this.totalsIn(fetched)) : undefined,
          lineWarning,
        );
        caller.resolve(reading);
      } catch (error) {
        // A unit that does not convert is that caller's own trouble.
        if (!hasCode(error, "CONFIG")) this.failure = asFlowmeterError(error);
        caller.reject(error);
      }
    }
  }

  private selectionFor(fields: readonly string[]): Selection {
    if (this.lastSelection?.fields === fields) return this.lastSelection;
    const { registers, gas } = this.context;
    const sources = new Set(fields.map(sourceOf));
    const cautions = [...sources].flatMap((name) => registers.layout.field(name).warnUnless ?? []);
    const references = sources.has("flow") || sources.has("total") ? [...gas.referenceFields] : [];
    const extras = new Set([...fieldsIn(cautions), ...references].filter((name) => !sources.has(name)));
    const conditionFields = gas.reportsGas && sources.has("gas") ? [...references, "gas"] : references;
    const [names, hasTotal] = [[...sources, ...extras], sources.has("total")];
    return (this.lastSelection = { fields, names, extras, conditionFields, cautions, hasTotal });
  }

  private totalsIn(fetched: Fetched): Totals {
    const { registers, ledger } = this.context;
    const sample = totalSample(registers, fetched);
    if (!sample) return { total: null, warnings: [] };
    ledger.totals.emit(sample);
    const { total, warnings } = ledger.offset.apply(sample);
    const counter = ledger.resets.counterFor(sample);
    const fullScale = this.fullScale.current();
    if (fullScale) counter.fullScale = fullScale;
    return { total, sample, counter, warnings: warnings.concat(ledger.resets.takeNotices()) };
  }

  private readingFor(
    { fields, units }: Wanted,
    fetched: Fetched,
    conditions: GasConditions,
    totals: Totals | undefined,
    lineWarning?: string,
  ): Reading {
    const items = fields.map((name): Shown => {
      const { value, unit } = fetched.get(sourceOf(name));
      return {
        name,
        value: name === "total" && totals ? totals.total : value,
        unit,
        isCounter: isCounter(this.context.registers.layout.field(sourceOf(name))),
        wantedUnit: units?.get(name),
      };
    });
    for (const item of items) correct(this.context, item, conditions, totals?.sample);
    const reading: Reading = present(items, fetched.time, conditions);
    if (totals?.counter) reading.counter = copyOf(totals.counter);
    if (conditions !== GasConditions.UNKNOWN) describeGas(reading, conditions, fetched);
    const warnings = (totals?.warnings ?? []).concat(
      warningsOf(this.selectionFor(fields).cautions, fetched.valueIfAny),
    );
    if (totals) warnings.push(...this.context.correctedTotal.takeNotices());
    if (lineWarning) warnings.push(lineWarning);
    const distinct = warnings.length > 0 ? [...new Set(warnings)] : undefined;
    if (distinct) reading.warnings = [...distinct];
    const readAtMs = this.context.clock.nowMs();
    for (const { name, value, unit, wantedUnit } of items) {
      const own = wantedUnit === undefined ? (reading.payload[name] ?? null) : toScalar(value);
      this.latest.set(name, { value: own, unit, time: reading.time, readAtMs, warnings: distinct });
    }
    return reading;
  }
}
