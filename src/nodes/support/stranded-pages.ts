import type { Node, Red } from "./red";

/** What we use of a Socket.IO namespace. */
interface Namespace {
  sockets?: unknown;
  listeners?(event: "connection"): ((socket: unknown) => void)[];
}

/** What Dashboard 2 keeps on its `ui-base` node. It is no public interface, so any part may be missing. */
interface UiBase extends Node {
  uiShared?: {
    /** The browsers that it serves, by socket id. */
    connections?: Record<string, unknown>;
    ioServer?: { sockets?: Namespace } | null;
  } | null;
}

/**
 * Dashboard 2 does not hear a browser that connects during a deploy, and a valve that is slow to close makes a deploy
 * long. That page stays on "Loading", where none of our page's code runs yet. So the dashboard is told of it afterwards.
 */
export function announceStrandedPages({ nodes }: Red): void {
  nodes.eachNode(({ id, type }) => {
    const base: UiBase | null | undefined = type === "ui-base" ? nodes.getNode(id) : undefined;
    const [served, namespace] = [base?.uiShared?.connections, base?.uiShared?.ioServer?.sockets];
    if (!served || !(namespace?.sockets instanceof Map)) return;
    for (const [socketId, socket] of namespace.sockets as Map<string, unknown>) {
      if (!(socketId in served))
        for (const onConnection of namespace.listeners?.("connection") ?? []) onConnection(socket);
    }
  });
}
