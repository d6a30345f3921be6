import { problemOf } from "./advice";

export interface Message<Payload = unknown> {
  payload?: Payload;
  [property: string]: unknown;
}

/** What we use of the dashboard's Socket.IO client. */
export interface Socket {
  connected: boolean;
  sendBuffer: unknown[];
  emit(event: string, ...values: unknown[]): unknown;
  on(event: string, listener: (msg: Message) => void): unknown;
  off(event: string, listener: (msg: Message) => void): unknown;
}

const ANSWER_MS = 30_000;

const failure = (code: string, message = "") => Object.assign(new Error(message), { code });

/**
 * A page's line to its flow. A request leaves the template node with `msg.page` and `msg.request`. The flow wires the
 * answer, or the caught error, back into that node, and the dashboard hands it to the browser that asked.
 */
export class Flow {
  private readonly waiting = new Map<unknown, (answer: Message) => void>();
  private readonly listeners = new Set<(msg: Message) => void>();
  private readonly prefix = Math.random().toString(36).slice(2);
  private count = 0;
  private isOpen = false;

  constructor(
    private readonly socket: Socket,
    private readonly widgetId: string,
    private readonly page: string,
  ) {}

  open(): void {
    this.isOpen = true;
    this.hearAnswers();
    this.socket.on("disconnect", this.giveUp);
  }

  close(): void {
    this.isOpen = false;
    this.socket.off(`msg-input:${this.widgetId}`, this.receive);
    this.socket.off("disconnect", this.giveUp);
    this.giveUp();
  }

  /** Gives the first message that answers. Rejects with an error that has a `code`; see `problemOf`. */
  ask<Payload>(msg: Message, limitMs = ANSWER_MS): Promise<Message & { payload: Payload }> {
    const request = `${this.prefix}-${++this.count}`;
    if (this.isOpen) this.hearAnswers();
    return new Promise((resolve, reject) => {
      if (!this.sendNow({ ...msg, page: this.page, request })) return reject(failure("NO_CONTACT"));
      const settle = (answer: Message) => {
        clearTimeout(timer);
        this.waiting.delete(request);
        if (!answer.error) return resolve(answer as Message & { payload: Payload });
        const { code, message } = problemOf(answer.error);
        reject(failure(code, message));
      };
      const timer = setTimeout(() => settle({ error: failure("NO_ANSWER") }), limitMs);
      this.waiting.set(request, settle);
    });
  }

  /** Hears every message that reaches this browser, such as the further answers to one request. */
  listen(listener: (msg: Message) => void): void {
    this.listeners.add(listener);
  }

  /** When an older copy of this page goes, Dashboard 2 removes every listener of its widget, ours too. */
  private hearAnswers(): void {
    const event = `msg-input:${this.widgetId}`;
    this.socket.off(event, this.receive);
    this.socket.on(event, this.receive);
  }

  /** Socket.IO keeps what it cannot send until contact is back. A command must never arrive that late. */
  private sendNow(msg: Message): boolean {
    const { socket } = this;
    if (!socket.connected) return false;
    const kept = socket.sendBuffer.length;
    socket.emit("widget-send", this.widgetId, msg);
    return socket.sendBuffer.splice(kept).length === 0;
  }

  private readonly receive = (msg: Message) => {
    this.waiting.get(msg.request)?.(msg);
    for (const listener of this.listeners) listener(msg);
  };

  private readonly giveUp = () => {
    for (const settle of this.waiting.values()) settle({ error: failure("NO_ANSWER") });
  };
}
