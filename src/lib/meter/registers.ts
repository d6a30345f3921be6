import type { ExchangeOptions, Session } from "../bus/session";
import type { Clock } from "../time/clock";
import { FlowmeterError, asFlowmeterError, hasCode } from "../errors";
import { FieldCodec, type FieldValue, type Value, majorPart } from "../profile/field-codec";
import { RegisterImage } from "../profile/image";
import { type Layout, type Range } from "../profile/layout";
import type { ParameterValues } from "../profile/parameters";
import { type Cuts, NO_CUTS, type Span, blockCuts, narrowingCuts, planReads, replan } from "../profile/planner";
import type { Field } from "../profile/schema";
import { ILLEGAL_DATA_ADDRESS, ILLEGAL_DATA_VALUE } from "../protocol/request";
import { ReadTimes } from "./read-times";

/** Silence or a fault may have been chance, so the longer read gets another try after this long. */
const DOUBT_REMEMBERED_MS = 600_000;
const TRIES_FOR_A_WHOLE_SUM = 3;

export interface FetchOptions extends ExchangeOptions {
  /** How old a static field may be. Default: the device's `refreshMs`. */
  maxAgeMs?: number;
  /** Fields that change may be that old too. */
  allowsOldValues?: boolean;
  /** Fields that only add a warning. A model that ignores the read of an optional one is read without it. */
  extras?: ReadonlySet<string>;
}

/** What one fetch found. A field that failed throws when it is asked for, so it harms no other. */
export class Fetched {
  constructor(
    private readonly results: ReadonlyMap<string, FieldValue | FlowmeterError>,
    /** Epoch milliseconds at the reply. */
    readonly time: number,
  ) {}

  get(name: string): FieldValue {
    const result = this.results.get(name) ?? new Error(`${name} was not fetched`);
    if (result instanceof Error) throw result;
    return result;
  }

  /** Undefined too where the field failed, or was not fetched. */
  unitIfAny(name: string): string | undefined {
    const result = this.results.get(name);
    return result instanceof Error ? undefined : result?.unit;
  }

  readonly value = (name: string): Value => this.get(name).value;

  /** For a value that only adds to a result: null where it failed. */
  readonly valueIfAny = (name: string): Value => (this.results.get(name) instanceof Error ? null : this.value(name));
}

const isRefusalOfRange = (error: FlowmeterError) =>
  error.facts.exceptionCode === ILLEGAL_DATA_ADDRESS || error.facts.exceptionCode === ILLEGAL_DATA_VALUE;

interface Pass {
  session: Session;
  options: FetchOptions;
  /** A cached field must have been read after this time. */
  oldestMs: number;
  refusals: Map<Field, FlowmeterError>;
  spans: Span[];
}

const mayBeOld = (field: Field, options: FetchOptions) => field.static === true || options.allowsOldValues === true;

const isExtra = (field: Field, { extras }: FetchOptions) =>
  field.optional === true && (field.overridable === true || extras?.has(field.name) === true);

const hasLive = (span: Span) => Number(span.pieces.some(({ field }) => !field.static));

/** Reads fields in as few frames as the device takes, and caches those that rarely change. */
export class Registers {
  readonly codec: FieldCodec;
  private readonly image: RegisterImage;
  private readonly readTimes = new ReadTimes();
  /** When each learned cut runs out. */
  private readonly cuts = new Map<number, number>();
  private readonly crossedCuts = new Set<number>();
  /** Until when each extra is not asked for again. */
  private readonly ignored = new Map<Field, number>();
  private readonly refreshMs: number;
  /** A poll asks with the same list every time. */
  private last: { names: readonly string[]; fields: readonly Field[] } | undefined;

  constructor(
    readonly layout: Layout,
    options: ParameterValues,
    private readonly clock: Clock,
  ) {
    this.image = new RegisterImage(layout.dialect);
    this.codec = new FieldCodec(layout, options, this.image);
    this.refreshMs = Number(options.get("refreshMs"));
  }

  forgetCached(): void {
    this.readTimes.clear();
  }

  /** What a field was when it was last read, however long ago. Null if it never was. */
  readonly lastKnown = (name: string): Value => {
    const field = this.layout.field(name);
    try {
      return this.layout.locationsOf(field).every((at) => this.image.has(at)) ? this.codec.decode(field).value : null;
    } catch {
      return null;
    }
  };

  async fetch(
    session: Session,
    names: readonly string[],
    options: FetchOptions = {},
    isRepeat = false,
  ): Promise<Fetched> {
    const oldestMs = this.clock.nowMs() - (options.maxAgeMs ?? this.refreshMs);
    const pass: Pass = { session, options, oldestMs, refusals: new Map(), spans: [] };
    const { contact, upsets } = session;
    const fields = this.fieldsFor(names, options);
    const { usual, untried } = this.plan(pass, fields);
    for (const span of usual) await this.readOrSplit(pass, span);
    for (const field of fields) if (field.parts && !mayBeOld(field, options)) await this.mendTornSum(pass, field);
    // The frames before a second master or a lag was noticed were taken on trust.
    if (session.upsets !== upsets && !isRepeat) return this.fetch(session, names, options, true);
    const time = this.clock.wallMs();
    // Last, so that silence is known to be about these registers alone.
    for (const span of untried) await this.tryExtras(pass, span);
    // It missed a request on the way, so it may have been switched off and set up anew.
    if (session.contact !== contact) {
      const stale = fields.filter((field) => this.isAsked(field, options) && this.isStale(field, pass));
      for (const span of planReads(this.layout, stale, this.currentCuts())) await this.readOrSplit(pass, span);
    }
    const results = new Map<string, FieldValue | FlowmeterError>();
    for (const name of names) results.set(name, this.decode(name, pass));
    return new Fetched(results, time);
  }

  private fieldsFor(names: readonly string[], options: FetchOptions): readonly Field[] {
    if (this.last?.names !== names) this.last = { names, fields: this.layout.withDependencies(names) };
    const { fields } = this.last;
    return this.ignored.size > 0 ? fields.filter((field) => this.isAsked(field, options)) : fields;
  }

  /** `untried` are the reads of nothing but extras that the device has never given. */
  private plan(pass: Pass, fields: readonly Field[]): { usual: readonly Span[]; untried: readonly Span[] } {
    const due = fields.filter((field) => !mayBeOld(field, pass.options));
    for (const field of fields) if (this.isStale(field, pass)) due.push(field);
    const spans = planReads(this.layout, due, this.currentCuts());
    if (spans.length <= 1) return { usual: spans, untried: [] };
    const isUntried = ({ pieces }: Span) =>
      pieces.every((piece) => isExtra(piece.field, pass.options) && !this.image.has(piece));
    const untried = spans.every(isUntried) ? [] : spans.filter(isUntried);
    // Frames with live values go last, so that the time is theirs.
    const usual = spans.filter((span) => !untried.includes(span)).sort((a, b) => hasLive(a) - hasLive(b));
    return { usual, untried };
  }

  private isAsked(field: Field, options: FetchOptions): boolean {
    return !isExtra(field, options) || (this.ignored.get(field) ?? 0) <= this.clock.nowMs();
  }

  private decode(name: string, { refusals }: Pass): FieldValue | FlowmeterError {
    const refused = refusals.size > 0 && this.layout.withDependencies([name]).find((field) => refusals.has(field));
    try {
      return (refused && refusals.get(refused)) || this.codec.decode(this.layout.field(name));
    } catch (error) {
      // What gave no meaning may be put right at the keypad at any moment.
      this.forgetCached();
      return asFlowmeterError(error);
    }
  }

  /** Whether it may come from the cache, and is not there. */
  private isStale(field: Field, { session, options, oldestMs, refusals }: Pass): boolean {
    if (!mayBeOld(field, options) || refusals.has(field)) return false;
    const { contact } = session;
    for (const location of this.layout.locationsOf(field)) {
      if (!this.readTimes.isFresh(location, oldestMs, contact)) return true;
    }
    return false;
  }

  private currentCuts(extra: number[] = []): Cuts {
    if (this.cuts.size + extra.length === 0) return NO_CUTS;
    for (const [cut, untilMs] of this.cuts) if (untilMs <= this.clock.nowMs()) this.cuts.delete(cut);
    return new Set([...this.cuts.keys(), ...extra]);
  }

  private ask({ session, options }: Pass, { fn, address, count }: Range, retries = options.retries): Promise<Buffer> {
    const request = this.layout.dialect.read(fn, address, count);
    return session.exchange(request, retries === options.retries ? options : { ...options, retries });
  }

  private keep({ session }: Pass, range: Range, data: Buffer): void {
    this.image.set(range, this.layout.dialect.unpack(range.fn, data, range.count));
    this.stamp(range, session);
  }

  private stamp(range: Range, { contact }: Session): void {
    this.readTimes.add(range, this.clock.nowMs(), contact);
  }

  /** True if anything of the span was read. A device's refusal is noted; any other failure ends the fetch. */
  private async readOrSplit(pass: Pass, span: Span, retries = pass.options.retries): Promise<boolean> {
    const untried = blockCuts(this.layout, span).filter((cut) => !this.crossedCuts.has(cut));
    // Some instruments ignore a read that their manual does not show. The fallback takes the place of the last retry.
    const mostRetries = retries ?? pass.session.retries;
    try {
      this.keep(pass, span, await this.ask(pass, span, untried.length > 0 ? Math.min(mostRetries, 1) : retries));
      for (const cut of untried) this.crossedCuts.add(cut);
      pass.spans.push(span);
      return true;
    } catch (error) {
      if (hasCode(error, "TIMEOUT", "BAD_REPLY") && untried.length > 0) {
        return this.split(pass, span, untried, error.code === "TIMEOUT" ? DOUBT_REMEMBERED_MS : 0, 0);
      }
      if (!hasCode(error, "EXCEPTION")) throw error;
      const cuts = isRefusalOfRange(error) ? narrowingCuts(this.layout, span) : [];
      if (cuts.length > 0) return this.split(pass, span, cuts, Infinity, retries);
      // Not every instrument refuses a read that its manual does not show with the code that the specification asks.
      if (untried.length > 0) return this.split(pass, span, untried, DOUBT_REMEMBERED_MS, retries);
      for (const piece of span.pieces) {
        if (!piece.field.optional || !isRefusalOfRange(error)) pass.refusals.set(piece.field, error);
        else {
          this.image.remove(piece);
          this.stamp(piece, pass.session);
        }
      }
      return false;
    }
  }

  private async tryExtras(pass: Pass, span: Span): Promise<void> {
    let isSilent = false;
    try {
      await this.readOrSplit(pass, span, Math.min(pass.options.retries ?? pass.session.retries, 1));
    } catch (error) {
      if (!hasCode(error, "TIMEOUT")) throw error;
      isSilent = true;
    }
    for (const { field } of span.pieces) {
      if (pass.refusals.delete(field) || isSilent) this.ignored.set(field, this.clock.nowMs() + DOUBT_REMEMBERED_MS);
    }
  }

  private async split(pass: Pass, span: Span, cuts: number[], forMs: number, retries?: number): Promise<boolean> {
    let helped = false;
    for (const part of replan(this.layout, span, this.currentCuts(cuts))) {
      const isSmaller = part.count < span.count || part.pieces.length < span.pieces.length;
      if (!isSmaller) throw new Error("a refused read cannot be made smaller");
      if (await this.readOrSplit(pass, part, helped ? undefined : retries)) helped = true;
    }
    if (helped) for (const cut of cuts) this.cuts.set(cut, this.clock.nowMs() + forMs);
    return helped;
  }

  /** Where a sum's parts came in several frames, a carry between them would give a wrong total. */
  private async mendTornSum(pass: Pass, field: Field): Promise<void> {
    const frames = pass.spans.filter((span) => span.pieces.some((piece) => piece.field === field));
    const locations = this.layout.locationsOf(field);
    const major = majorPart(locations);
    if (frames.length < 2 || !major || pass.refusals.has(field)) return;
    for (let tries = 0; tries < TRIES_FOR_A_WHOLE_SUM; tries++) {
      const before = this.image.get(major);
      for (const part of [...locations.filter((location) => location !== major), major]) {
        this.keep(pass, part, await this.ask(pass, part));
      }
      if (this.image.get(major).equals(before)) return;
    }
    pass.refusals.set(field, new FlowmeterError("BAD_REPLY", `${field.name} changes too fast to be read in parts`));
  }
}
