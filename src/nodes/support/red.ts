import type { IRouter, RequestHandler } from "express";

// The part of Node-RED's runtime API that this package uses.

export interface Message {
  payload?: unknown;
  topic?: unknown;
  [property: string]: unknown;
}

export type Outputs = Message | (Message | null)[];

/** A node as the flow file gives it. Nothing in it is trusted before it is parsed. */
export interface NodeConfig {
  id: string;
  [property: string]: unknown;
}

export interface Status {
  fill: "red" | "green" | "yellow" | "blue" | "grey";
  shape: "ring" | "dot";
  text: string;
}

export type InputListener = (msg: Message, send: (outputs: Outputs) => void, done: (error?: Error) => void) => void;
export type CloseListener = (done: () => void) => void;

export interface Node {
  id: string;
  name?: string;
  send(outputs: Outputs): void;
  status(status: Status | Record<string, never>): void;
  warn(message: string): void;
  error(error: Error | string, msg?: Message): void;
  on(event: "input", listener: InputListener): void;
  on(event: "close", listener: CloseListener): void;
}

export interface Red {
  nodes: {
    createNode(node: Node, config: NodeConfig): void;
    eachNode(visit: (config: NodeConfig) => void): void;
    getNode(id: string): Node | null | undefined;
    registerType(type: string, constructor: (this: Node, config: NodeConfig) => void): void;
  };
  settings: { userDir?: string; envVarExcludes?: string[]; flowmeterStateDir?: unknown };
  util: { getSetting(node: Node, name: string): unknown; cloneMessage(msg: Message): Message };
  log: { error(message: string): void; info(message: string): void };
  httpAdmin: IRouter;
  auth: { needsPermission(permission: string): RequestHandler };
}
