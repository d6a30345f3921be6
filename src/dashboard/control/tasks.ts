import { computed } from "vue";
import type { DosePayload } from "../../lib/dose/report";
import type { RecipePayload } from "../../lib/recipe/report";
import type { Flow } from "../shared/flow";
import { say } from "../shared/language";
import { OLD_MS, useLatest } from "../shared/latest";

// A dose and a recipe are both tasks: they run in Node-RED, and every browser asks how they stand.

export type Task = DosePayload | RecipePayload;

const STATES: Record<Task["state"], string> = {
  idle: "",
  starting: say("Starting", "正在启动"),
  changing: say("Flows are changing", "流量调整中"),
  ramping: say("Ramping", "斜坡变化中"),
  running: say("Running", "运行中"),
  finishing: say("Finishing", "即将完成"),
  paused: say("Paused", "已暂停"),
  closing: say("Closing", "正在关阀"),
  done: say("Done", "已完成"),
  aborted: say("Stopped", "已停止"),
  failed: say("Failed", "失败"),
};

const REASONS: Record<NonNullable<Task["reason"]>, string> = {
  delivered: "",
  completed: "",
  aborted: "",
  overruled: say("A valve was closed by another command.", "阀门被其他命令关闭。"),
  stopped: say("Node-RED was deployed or stopped.", "Node-RED 已重新部署或停止。"),
  crash: say("Node-RED ended while it ran.", "运行期间 Node-RED 意外退出。"),
  "contact-lost": say(
    "A controller stopped answering. Check its power and wiring.",
    "控制器停止应答。请检查电源和接线。",
  ),
  refused: say(
    "A controller did not take its set-point. Check that it is set to digital control.",
    "控制器未接受设定值。请确认其处于数字控制方式。",
  ),
  "still-flowing": say(
    "Gas flows with the valve closed. Shut the supply, and check the valve.",
    "关阀后仍有气体流动。请关闭气源并检查阀门。",
  ),
  "not-closed": say("A valve may still be open. Close it by hand.", "阀门可能仍未关闭。请手动关闭。"),
  "off-target": say("It missed its amount. Try a lower flow.", "未达到目标量的允差要求。请尝试降低流量。"),
  "time-limit": say("It took too long. Check the supply's pressure.", "用时过长。请检查气源压力。"),
  "no-flow": say(
    "Nothing flowed. Look for an empty cylinder or a blocked line.",
    "没有流量。请检查气瓶是否已空、管路是否堵塞。",
  ),
  "off-flow": say(
    "A gas stayed off its flow. Look for an empty cylinder or a blocked line.",
    "有气体持续偏离设定流量。请检查气瓶是否已空、管路是否堵塞。",
  ),
};

export const stateOf = ({ state }: Task) => STATES[state];
export const reasonOf = ({ reason }: Task) => (reason === null ? "" : REASONS[reason]);
export const isUnderWay = (task: Task | undefined) =>
  task !== undefined && !["idle", "done", "aborted", "failed"].includes(task.state);

/** The task of a device, or with no `device` the recipe, as it stands or as it ended. */
export function useTask<Payload extends Task>(flow: Flow, command: "dose" | "recipe", device?: string) {
  const { answer, silentMs } = useLatest<Payload>(flow, () => ({
    command: `${command}-status`,
    device,
    payload: "status",
  }));
  return { task: computed(() => answer.value?.payload), isOld: computed(() => silentMs.value >= OLD_MS) };
}
