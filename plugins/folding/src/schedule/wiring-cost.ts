/** A hash of two integers. A collision only misjudges a cost. */
export function mix(a: number, b: number): number {
  const hash = Math.imul(Math.imul(a + 1, 0x9e3779b1) ^ b, 0x85ebca6b);
  return (hash ^ (hash >>> 15)) >> 2;
}

/** The cost of a set of connections, each paid for once however many operations use it. */
export class WiringCost {
  total = 0;
  private readonly connections = new Map<number, { users: number; readonly cost: number }>();

  has(key: number): boolean {
    return this.connections.has(key);
  }

  /** Counts a user in (`change` 1) or out (−1). */
  use(key: number, cost: number, change: 1 | -1): void {
    const known = this.connections.get(key);
    if (!known) {
      this.connections.set(key, { users: 1, cost });
      this.total += cost;
    } else if ((known.users += change) === 0) {
      this.connections.delete(key);
      this.total -= known.cost;
    }
  }
}
