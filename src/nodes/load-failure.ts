import type { RequestHandler } from "express";
import type { Node, Red } from "./support/red";

// This must work when the bundle does not, so it uses nothing from there.

const PROBLEM = "this package's code could not be loaded";
const ADVICE = "install the package again, and restart Node-RED";

const messageOf = (cause: unknown) => `${PROBLEM} (${String(cause).split("\n")[0]}); ${ADVICE}`;

/** Node-RED drops a node whose constructor throws, and with it every message to that node, even a "close". */
export function refuseInputs(node: Node, cause: unknown): void {
  const message = messageOf(cause);
  node.error(message);
  node.status({ fill: "red", shape: "ring", text: "internal fault" });
  node.on("input", (_msg, _send, done) => done(Object.assign(new Error(message), { code: "INTERNAL" })));
}

/** `load` adds its routes behind this handler, so that the same request goes on to them. */
export function loadingRoutes(red: Red, load: () => void): RequestHandler {
  return (_request, response, next) => {
    try {
      load();
    } catch (cause) {
      // No login has been checked yet, so the cause, which names our files, goes only to the log.
      red.log.error(`flowmeter: ${messageOf(cause)}`);
      return void response.status(500).json({ code: "INTERNAL", message: `${PROBLEM}; ${ADVICE}` });
    }
    next();
  };
}
