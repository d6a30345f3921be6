import { startsWith } from "../protocol/find-reply";
import { type FramingName, type IntactFrame, type Transaction, isAnswer } from "../protocol/framing";
import { intactFrames, isRequest } from "../protocol/intact-frames";
import { EXCEPTION_FLAG, type Request, answerTo, haveLikeReplies } from "../protocol/request";
import type { Clock } from "../time/clock";
import type { LineTrust } from "./line-trust";
import { Overheard } from "./overheard";
import type { OwedReplies } from "./owed-replies";
import type { Heard } from "./wire";

/** Room for the longest ASCII frame. */
const MAX_IDLE_BYTES = 520;
/** A transaction id this little below ours is an earlier one of our own. */
const MOST_IDS_BEHIND = 8;
const NOTHING: Buffer = Buffer.alloc(0);

/** A request that has gone out. */
export interface Asked {
  address: number;
  request: Request;
  /** It was given less than the bus's time-out, so its reply is expected to fall into a later transaction. */
  isHasty: boolean;
}

/** What a transaction has shown, beyond its answer. */
export type Verdict =
  | "plain"
  /** The answer would look the same if it were the previous request's, and the server may be behind. */
  | "may lag"
  /** The previous request's reply came in place of this one's. */
  | "lags";

const answers = ({ address, pdu }: IntactFrame, asked: Asked) =>
  address === asked.address && answerTo(asked.request, pdu) !== undefined;

/** Listens for frames that we did not ask for, between transactions and within them. */
export class LineWatch {
  /** Another master has asked, and its reply has not come yet. */
  isOthersTurn = false;
  /** The first frame that we did not ask for may be a reply of our own out of step, which a new connection cures. */
  suspectsConnection = false;
  readonly overheard = new Overheard();
  private idleBytes = NOTHING;
  private previous: Asked | undefined;
  private beforePrevious: Asked | undefined;
  /** A server may be holding a reply back, to hand it over at the next request. */
  private mayLag = false;
  /** A reply has fitted its own request and not the one before, so the server was not behind from the start. */
  private wasInStep = false;

  /** `canLag` is for a line behind a server. A serial port holds nothing back. */
  constructor(
    private readonly framing: FramingName,
    private readonly canLag: boolean,
    private readonly memory: { trust: LineTrust; owed: OwedReplies },
    private readonly clock: Clock,
  ) {}

  /** Bytes that came while no request of ours was open. */
  heardIdle(bytes: Buffer): void {
    const all = Buffer.concat([this.idleBytes, bytes]);
    const frames = intactFrames(this.framing, all);
    this.idleBytes = all.subarray(frames.at(-1)?.end ?? 0).subarray(-MAX_IDLE_BYTES);
    const foreign = this.withoutLateReplies(frames);
    for (const frame of foreign) if (!isRequest(frame)) this.overheard.add(frame.address, frame.pdu.subarray(2));
    this.heardForeign(foreign);
  }

  /** Its reply may still come, and is then no sign of another master. */
  leftOpen(asked: Asked): void {
    this.memory.owed.add(asked.address, asked.request, this.clock.nowMs());
    this.previous = asked;
    this.mayLag = this.canLag && this.framing !== "mbap";
  }

  /** A request has drawn nothing at all, so nothing was held back. */
  provedInStep(): void {
    this.mayLag = false;
    this.wasInStep = true;
  }

  review(asked: Asked, transaction: Transaction, { finding, received }: Heard): Verdict {
    const { previous } = this;
    const isAnswered = isAnswer(finding);
    this.idleBytes = NOTHING;
    this.isOthersTurn = false;
    this.beforePrevious = previous;
    this.previous = asked;
    if (!isAnswered) return this.reviewFailure(asked, previous, transaction, { finding, received });

    const { frame, longestReplyBytes } = transaction;
    const surplus = received.length - longestReplyBytes;
    const isBare = surplus === 0 || (surplus === frame.length && frame.compare(received, 0, surplus) === 0);
    // A short answer, such as an exception, leaves room for other frames among bytes that were collected together.
    const isAlone = isBare && finding.kind === "data";
    if (!isAlone) {
      const frames = this.framesBesideEcho(received, transaction, asked, true);
      const own = frames.findLast((one) => answers(one, asked));
      // The start of a frame may have come with the answer.
      this.idleBytes = received.subarray(frames.at(-1)?.end ?? received.length);
      this.heardForeign(this.withoutLateReplies(frames.filter((one) => one !== own)), asked);
    }
    if (!this.wasInStep && previous && finding.kind === "data") this.lookForEarlyLag(previous, asked);
    if (!this.mayLag) return "plain";
    const isAlike = previous?.address === asked.address && previous.request.pdu[0] === asked.request.pdu[0];
    this.mayLag = isAlike && (finding.kind === "exception" || haveLikeReplies(previous.request, asked.request));
    return this.mayLag ? "may lag" : "plain";
  }

  /** Most lines show by themselves that they are in step. Two reads that could swap values must not wait for that. */
  private lookForEarlyLag(previous: Asked, { address, request }: Asked): void {
    const isAlike = previous.address === address && haveLikeReplies(previous.request, request);
    this.wasInStep = !isAlike || !this.canLag || this.framing === "mbap";
    this.mayLag ||= !this.wasInStep && request.kind === "read" && !request.pdu.equals(previous.request.pdu);
  }

  private reviewFailure(
    asked: Asked,
    previous: Asked | undefined,
    transaction: Transaction,
    { finding, received }: Pick<Heard, "finding" | "received">,
  ): Verdict {
    const frames = this.framesBesideEcho(received, transaction, asked, false);
    const isBehind = (frame: IntactFrame) => {
      if (frame.transactionId === undefined) return previous !== undefined && answers(frame, previous);
      const behind = (transaction.frame.readUInt16BE(0) - frame.transactionId) & 0xffff;
      // A gateway that waits longer than we do reports each silent instrument late.
      return behind > 0 && behind <= MOST_IDS_BEHIND && !((frame.pdu[0] ?? 0) & EXCEPTION_FLAG);
    };
    const isPatient = !asked.isHasty && !previous?.isHasty && finding.kind !== "damaged";
    const mayBeOthers = this.memory.trust.hasSecondMaster(this.clock.nowMs()) && frames.length > 1;
    const lags = this.canLag && isPatient && !mayBeOthers && frames.some(isBehind);
    if (lags) this.memory.trust.heardLaggingReply(this.clock.nowMs());
    else {
      // One wrong reply is the instrument's or the gateway's own, and the error says what is wrong with it.
      const unexpected = this.withoutLateReplies(frames);
      const own = unexpected.findLast((frame) => !isRequest(frame));
      this.heardForeign(unexpected.filter((frame) => frame !== own));
    }
    if (finding.kind !== "damaged") this.leftOpen(asked);
    return lags ? "lags" : "plain";
  }

  private framesBesideEcho(received: Buffer, { frame }: Transaction, asked: Asked, isAnswered: boolean): IntactFrame[] {
    const frames = intactFrames(this.framing, received);
    // By its start alone: a request whose CRC ends in zero also passes for a reply that is one byte shorter.
    const echo = frames.find(({ start }) => startsWith(received, frame, start));
    const isTheAnswer = isAnswered && frames.findLast((one) => answers(one, asked)) === echo;
    return isTheAnswer ? frames : frames.filter((one) => one !== echo);
  }

  /** Gives the frames that are no late replies to requests of ours. */
  private withoutLateReplies(frames: IntactFrame[]): IntactFrame[] {
    if (frames.length > 0) this.isOthersTurn = false;
    return frames.filter((frame) => !this.memory.owed.take(frame, this.clock.nowMs()));
  }

  /** `answered` is the request whose answer they came with. */
  private heardForeign(frames: IntactFrame[], answered?: Asked): void {
    const { trust } = this.memory;
    const nowMs = this.clock.nowMs();
    for (const frame of frames) {
      this.isOthersTurn = isRequest(frame);
      const mayBeOurs = [this.previous, this.beforePrevious].some((asked) => asked && answers(frame, asked));
      this.suspectsConnection ||= mayBeOurs && !trust.hasSecondMaster(nowMs);
      trust.heardForeignFrame(
        nowMs,
        answered !== undefined && answered.address !== frame.address && !this.isOthersTurn,
      );
    }
  }
}
