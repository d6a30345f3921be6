import { ref, shallowRef } from "vue";
import type { Flow, Message } from "./flow";
import { stopwatch, useRepeat } from "./polling";

const ASK_EVERY_MS = 1000;
const ANSWER_MS = 4000;
/** After this long with no answer, the last one is old. */
export const OLD_MS = 5000;

/**
 * The latest answer to a request, and how long ago it was asked for. The request is sent every second, and at once when
 * it changes. It is undefined while there is nothing to ask.
 */
export function useLatest<Payload>(flow: Flow, request: () => Message | undefined) {
  const answer = shallowRef<Message & { payload: Payload }>();
  const silentMs = ref(0);
  let sinceAnswer = stopwatch();
  let lastAsked: string | undefined;

  useRepeat(
    async () => {
      const [sinceRequest, asked] = [stopwatch(), request()];
      lastAsked = JSON.stringify(asked);
      const answered = asked && (await flow.ask<Payload>(asked, ANSWER_MS).catch(() => undefined));
      if (!answered) return;
      sinceAnswer = sinceRequest;
      answer.value = answered;
      silentMs.value = sinceAnswer();
    },
    () => (JSON.stringify(request()) === lastAsked ? ASK_EVERY_MS : 0),
  );
  useRepeat(
    () => (silentMs.value = sinceAnswer()),
    () => ASK_EVERY_MS / 2,
  );
  return { answer, silentMs };
}
