import { refuseInputs } from "./load-failure";
import type { Node, NodeConfig, Red } from "./support/red";

const TYPE_NAMES = [
  "flowmeter-bus",
  "flowmeter-device",
  "flowmeter-profile",
  "read-flow",
  "set-valve",
  "reset-total",
  "flowmeter-command",
  "flowmeter-status",
  "flowmeter-devices",
  "flowmeter-totalizer",
  "flowmeter-history",
  "flowmeter-dose",
  "flowmeter-recipe",
] as const;

export type NodeType = (typeof TYPE_NAMES)[number];

export type NodeBuilder = (type: NodeType, node: Node, config: NodeConfig) => void;

export function registerTypes(red: Red, build: NodeBuilder): void {
  for (const type of TYPE_NAMES) {
    red.nodes.registerType(type, function (config) {
      red.nodes.createNode(this, config);
      try {
        build(type, this, config);
      } catch (cause) {
        refuseInputs(this, cause);
      }
    });
  }
}
