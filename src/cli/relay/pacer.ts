/**
 * Shares the one thread between receiving and sending. A runtime reads a busy socket for as long as it has
 * data, so a fast sender would otherwise overflow the backlog while the collector sits idle.
 */

// Messages taken in between two turns of the sending side.
const TURN_MESSAGES = 2000;
// Ticks without progress after which the collector counts as slow or away, which is what the backlog is for.
const PATIENCE_TICKS = 3;

/** Resolves after the event loop has had `delayMs` to itself. */
export function tick(delayMs: number = 1): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, delayMs));
}

/** Gives a function that a listener asks after each read. It gives a promise if reading should wait. */
export function pacer(received: () => number, queued: () => number): () => Promise<void> | undefined {
  let receivedAtTurn = 0;
  let queuedAtTurn = 0;
  let turn: Promise<void> | undefined;

  async function letSendingCatchUp(): Promise<void> {
    const goal = Math.max(queuedAtTurn, TURN_MESSAGES);
    let fruitless = 0;
    do {
      const before = queued();
      await tick();
      queuedAtTurn = queued();
      fruitless = queuedAtTurn < before ? 0 : fruitless + 1;
    } while (queuedAtTurn > goal && fruitless < PATIENCE_TICKS);
    receivedAtTurn = received();
    turn = undefined;
  }

  return () => received() - receivedAtTurn < TURN_MESSAGES ? undefined : turn ??= letSendingCatchUp();
}
