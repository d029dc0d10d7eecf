import { readFileSync } from "node:fs";

/** The bytes that `ulimit -v` lets this process reserve. Only Linux enforces it. */
export function addressSpace(): number {
  try {
    const [, bytes] = /^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8")) ?? [];
    return Number(bytes ?? Infinity);
  } catch {
    return Infinity;
  }
}
