import type { Cancel, Clock } from "../time/clock";
import { FlowmeterError, hasCode } from "../errors";
import type { OpenLink } from "../link/link";
import { Listeners } from "../async/listeners";
import type { Request } from "../protocol/request";
import type { PortState } from "./connection";
import type { BusEvent, BusSnapshot } from "./events";
import { JobHost, type JobLine } from "./job-host";
import { type Attempted, type Handover, LineDriver, type Traffic, firstHandover } from "./line-driver";
import type { Outcome } from "./outcome";
import { PortClaims } from "./port-claims";
import { type JobKind, MAX_WAITING_JOBS, Queue } from "./queue";
import { type ExchangeOptions, Session } from "./session";
import { type BusSettings, isTcp } from "./settings";
import { StaleLinkWatch, witnessAmong } from "./stale-link";
import { type Device, type Health, Station } from "./station";
import { Counters } from "./stats";
import type { Urgency } from "./ticket";

/** What is left of the wait for a device that was silent last time, once a close needs the line. */
const SHORTENED_TIMEOUT_MS = 150;

export interface Job<T> {
  /** Its health is kept only if it is attached. */
  device: Device;
  kind: JobKind;
  /** For a close or a safe value, which go before everything else. */
  urgency?: () => Urgency | undefined;
  /** It waits neither for the job that has its device, nor for a reply that may come late. It must only write. */
  cutsIn?: boolean;
  /** A command that may run while an earlier one waits for its write to show. Reads always may. */
  passesParked?: boolean;
  /** Withdraws the job if it has not begun, or if it cuts in. */
  signal?: AbortSignal;
  /** A read that is tried although the device is offline. Commands always are. */
  evenIfOffline?: boolean;
  /** For jobs that limit their own number, and must not be shut out by others. */
  evenIfFull?: boolean;
  /** True once something more urgent waits for its device: a request that meets silence is then not retried. */
  isInTheWay?: () => boolean;
  work(session: Session): Promise<T>;
}

export const closedError = () =>
  new FlowmeterError("CLOSED", "it was not sent, because the node was stopped or redeployed");

/** One line: runs jobs in turn and keeps each device's health. */
export class Bus {
  readonly events = new Listeners<BusEvent>();
  private readonly stations = new Map<Device, Station>();
  private readonly commands = new Set<Promise<unknown>>();
  private readonly closes = new Set<Job<unknown>>();
  private readonly counters = new Counters();
  private readonly queue: Queue;
  private readonly driver: LineDriver;
  private readonly jobLine: JobLine;
  private readonly staleLink: StaleLinkWatch | undefined;
  readonly claims = new PortClaims();
  private lastMissAtMs = -Infinity;
  /** Whose reply is being waited for. */
  private asked: Station | undefined;
  /** Set from the moment that the port is to be released or closed. */
  private refusal: FlowmeterError | undefined;
  private wishToRelease: object | undefined;
  private lastPortEvent: PortState = { state: "opening" };

  constructor(
    readonly settings: BusSettings,
    openLink: OpenLink,
    private readonly clock: Clock,
    handover: Handover = firstHandover(),
  ) {
    this.queue = new Queue(clock);
    this.staleLink = isTcp(settings.transport) ? new StaleLinkWatch(clock, settings.transport) : undefined;
    this.driver = new LineDriver(settings, openLink, clock, handover, {
      onPort: (port) => this.onPort(port),
      onBytes: () => this.staleLink?.heardBytes(),
    });
    this.jobLine = {
      clock,
      retries: settings.retries,
      queue: this.queue,
      driver: this.driver,
      lastMissAtMs: () => this.lastMissAtMs,
      checkOpenTo: (kind) => {
        if (this.refusal && kind === "read") throw this.refusal;
        if ("error" in this.port) throw this.port.error;
      },
      attempt: (host, request, options) => this.attempt(host, request, options),
    };
  }

  get port(): PortState {
    return this.driver.connection.port;
  }

  get traffic(): Listeners<Traffic> {
    return this.driver.traffic;
  }

  attach(device: Device): Cancel {
    const station: Station = new Station(device, this.clock, {
      probe: () => this.probe(device),
      onHealth: () => {
        this.events.emit({ kind: "device", name: device.name, address: device.address, health: station.health });
      },
    });
    this.stations.set(device, station);
    return () => {
      station.retire();
      this.stations.delete(device);
    };
  }

  healthOf(device: Device): Health {
    return this.stations.get(device)?.health ?? "unknown";
  }

  /** How long it has been asked in vain since its last answer, without its waits for the line. */
  silenceMs(device: Device): number {
    const station = this.stations.get(device);
    return !station || "error" in this.port ? Infinity : station.misses * this.settings.timeoutMs;
  }

  get hasOnlineDevice(): boolean {
    return [...this.stations.values()].some(({ health }) => health === "online");
  }

  run<T>(job: Job<T>): Promise<T> {
    const result = this.execute(job);
    if (job.kind === "command") {
      const forget = () => this.commands.delete(result);
      this.commands.add(result);
      result.then(forget, forget);
    }
    return result;
  }

  /** Frees the port for another program, once closes and the running command have ended. Rejects with `BUSY`. */
  async release(): Promise<void> {
    const wish = (this.wishToRelease = {});
    if (this.claims.isCloseUnderWay) await this.claims.closesEnded();
    if (this.wishToRelease !== wish) return;
    this.claims.refuseRelease();
    const message = 'the port is released for another program; send "resume" to a flowmeter-status node';
    return this.stop("released", new FlowmeterError("PORT", message, { status: "port released" }));
  }

  /** Resolves once the port has opened, or failed to. */
  async resume(): Promise<void> {
    this.wishToRelease = undefined;
    if (this.refusal?.code !== "PORT") return;
    this.refusal = undefined;
    if (this.port.state === "released") this.driver.connection.reopen();
    await this.driver.connection.settled();
  }

  close(): Promise<void> {
    for (const station of this.stations.values()) station.retire();
    return this.stop("closed", closedError());
  }

  snapshot(): BusSnapshot {
    const { port } = this;
    return {
      port: port.state,
      problem: "error" in port ? port.error.message : null,
      loadPercent: this.driver.load.percent(),
      queue: { commands: this.queue.depth("command"), reads: this.queue.depth("read") },
      ...this.counters.snapshot(),
      ...this.driver.trust.snapshot(this.clock.nowMs()),
      devices: [...this.stations.values()].map(({ device: { name, address }, health, counters }) => {
        return { name, address, state: health, ...counters.snapshot() };
      }),
    };
  }

  private async stop(state: "released" | "closed", error: FlowmeterError): Promise<void> {
    if (this.refusal?.code === "CLOSED") return;
    this.refusal = error;
    this.queue.reject(error, (ticket) => ticket.kind === "read" || !this.queue.hasBegun(ticket));
    if (this.asked?.misses) this.driver.shortenWait(SHORTENED_TIMEOUT_MS);
    await Promise.allSettled(this.commands);
    // A reply cut off by closing would run into the next owner's first request.
    await this.queue.lineFree();
    if (this.refusal === error) await this.driver.connection.stop({ state, error });
  }

  private async execute<T>(job: Job<T>): Promise<T> {
    const { device, kind, signal } = job;
    const station = this.stations.get(device);
    const host = new JobHost(this.jobLine, job, station);
    const { ticket } = host;
    const withdraw = () => this.queue.reject(closedError(), (other) => other === ticket && !this.queue.hasBegun(other));
    try {
      if (job.urgency?.()) this.clearTheWay(station);
      this.admit(job, station);
      if (!job.evenIfFull && this.queue.depth(kind) >= MAX_WAITING_JOBS) {
        throw new FlowmeterError("QUEUE_FULL", `${MAX_WAITING_JOBS} ${kind}s already wait for the line; send fewer`);
      }
      signal?.addEventListener("abort", withdraw);
      if (job.cutsIn) this.closes.add(job);
      await host.firstTurn();
      this.admit(job, station);
      return await job.work(new Session(device, host));
    } catch (error) {
      if (hasCode(error, "PORT", "OFFLINE", "EXPIRED", "QUEUE_FULL")) {
        for (const counters of [this.counters, station?.counters]) counters?.countError(error.code);
      }
      throw error;
    } finally {
      signal?.removeEventListener("abort", withdraw);
      this.closes.delete(job);
      // A close is several jobs in a row, and nothing should slip in between them.
      if (job.urgency?.() && !this.queue.isEmpty) this.queue.gather();
      this.queue.leave(ticket);
    }
  }

  private clearTheWay(station: Station | undefined): void {
    this.queue.gather();
    if (this.port.state === "down") this.driver.connection.retrySoon();
    // A gateway goes on waiting by itself, so a request sent sooner would only lie in its queue.
    const isInTheWay = this.asked?.misses && !station?.misses;
    if (isInTheWay && this.settings.transport !== "modbus-tcp") this.driver.shortenWait(SHORTENED_TIMEOUT_MS);
  }

  private admit({ kind, signal, evenIfOffline }: Job<unknown>, station: Station | undefined): void {
    if (signal?.aborted) throw closedError();
    if (this.refusal) throw this.refusal;
    if ("error" in this.port) throw this.port.error;
    if (kind === "read" && !evenIfOffline && station?.health === "offline") {
      const advice = "it is probed until it returns; check its power, wiring, address and baud rate";
      throw new FlowmeterError("OFFLINE", `it has stopped answering and was not asked this time; ${advice}`);
    }
  }

  private async attempt(host: JobHost, request: Request, options: ExchangeOptions): Promise<Outcome> {
    const { device } = host.job;
    const station = options.target ? undefined : host.station;
    const { target = device } = options;
    this.asked = station;
    let heard: Attempted;
    try {
      heard = await this.driver.attempt(target, request, device.pauseMs, options);
    } finally {
      this.asked = undefined;
    }
    const { outcome } = heard;
    if (station) this.keepAccounts(station, outcome, heard.responseMs);
    const action = this.staleLink?.after(heard, request, options, station && this.stations.values());
    const mustReopen = action === "check modem" ? await this.mustDropModem(device) : action === "reopen";
    if (mustReopen && this.port.state === "open") this.driver.connection.reopen();
    else if (action instanceof Station) void this.probe(action.device);
    host.ticket.hasMissed ||= outcome.kind === "missed";
    return outcome;
  }

  /**
   * After an unanswered write. No valve can be closed while a modem dials again, so it is dropped only if the write may
   * still be on its way. TCP keeps the order: a reply to a later read shows that it is not, and a close would undo it.
   */
  private async mustDropModem(device: Device): Promise<boolean> {
    const isBeingClosed = () => [...this.closes].some((close) => close.device.address === device.address);
    if (!isBeingClosed()) {
      const witness = witnessAmong(this.stations.values())?.device ?? device;
      const check = await this.driver.attempt(witness, witness.probe, witness.pauseMs).catch(() => undefined);
      if (check && check.outcome.kind !== "missed") return false;
      if (!isBeingClosed()) return true;
    }
    this.staleLink?.putOffReopening();
    // This read goes after the close, and settles it.
    void this.probe(device);
    return false;
  }

  private keepAccounts(station: Station, outcome: Outcome, responseMs: number): void {
    for (const counters of [this.counters, station.counters]) {
      counters.countRequest();
      if (outcome.kind !== "missed") counters.countResponse(responseMs);
      if (outcome.kind !== "data") counters.countError(outcome.error.code);
    }
    if (outcome.kind !== "missed") return station.answered();
    this.lastMissAtMs = this.clock.nowMs();
    station.missed(this.settings.retries);
  }

  private async probe(device: Device): Promise<void> {
    const work = (session: Session) => session.exchange(device.probe, { retries: 0 });
    // The station learns the result like any other attempt's.
    await this.run({ device, kind: "read", evenIfOffline: true, evenIfFull: true, work }).catch(() => undefined);
  }

  private onPort(port: PortState): void {
    if ("error" in port) this.queue.reject(port.error, () => true);
    if (port.state === "open") this.staleLink?.opened();
    // A connection that is renewed without a hitch is no news.
    const isNews = port.state !== "opening" && !(port.state === "open" && this.lastPortEvent.state === "open");
    if (port.state === "open") for (const station of this.stations.values()) station.reconnected();
    this.queue.setPaused(port.state !== "open");
    if (!isNews) return;
    this.lastPortEvent = port;
    this.events.emit({ kind: "port", port });
  }
}
