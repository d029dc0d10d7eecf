import { type Random, signedDigits } from "@tapfold/core";
import { neighbourBuffer, neighbours, oddPart, quotients, weightOf } from "./fundamental.js";
import { ANY_DEPTH, type Goal, type Network, UNREACHED } from "./network.js";
import { Successors } from "./successors.js";

export const T = {
  noise: 1.0,
  look: 16,
  far: 0.6,
  farSlope: 0.2,
  temp: 0.2,
  kick: 0.3,
  ruin: 0.5,
  late: 0.5,
};
/** Pairs of a goal and a member that one choice looks at. Larger sets are sampled. */
const MOST_PAIRS = 6000;

/**
 * Adds helpers to a network until it meets its goals. Each unmet goal votes for the fundamentals that would make it
 * with one adder. A winner that cannot be made at once becomes a goal in its turn.
 */
export class Repair {
  readonly successors: Successors;
  private readonly buffer = neighbourBuffer();
  /** By slot: the last voter, and the votes in that voter's ballot. */
  private readonly voters: Int32Array;
  private readonly votes: Uint16Array;
  private voter = 0;

  constructor(
    private readonly network: Network,
    private readonly random: Random,
  ) {
    this.successors = new Successors(network);
    this.voters = new Int32Array(network.slots.size);
    this.votes = new Uint16Array(network.slots.size);
  }

  /** `shunned` are helpers that were just removed, and would only lead back. */
  run(shunned: readonly number[] = []): void {
    const { network, random } = this;
    for (let unmet = network.unmet; unmet.length > 0; unmet = network.unmet) {
      const sample = Math.ceil(MOST_PAIRS / (network.values.length - unmet.length));
      const first = random.integer(0, Math.max(0, unmet.length - sample));
      this.advance(
        unmet.slice(first, first + sample).map((member) => network.goals[member - 1]),
        shunned,
      );
    }
  }

  /** A successor that some member could be made of, if there is one. */
  alternative(): number | undefined {
    const { network, random } = this;
    this.successors.update();
    const near = this.ballot([random.pick(network.goals)], false);
    return near.length > 0 ? random.pick(near) : undefined;
  }

  private realise(value: number, deadline: number, shunned: readonly number[]): void {
    this.network.add(value);
    while (this.network.depthOf(value) > deadline) this.advance([{ value, deadline }], shunned);
  }

  /** Brings at least one of the goals nearer. */
  private advance(goals: readonly Goal[], shunned: readonly number[]): void {
    this.successors.update();
    const isBounded = this.network.deadline < ANY_DEPTH;
    const helper =
      (isBounded ? undefined : this.elect(this.ballot(goals, false), shunned)) ??
      this.elect(this.ballot(goals, true), shunned);
    const served = helper === undefined ? undefined : this.servedBy(helper, goals);
    const { value, deadline } = served ?? this.random.pick(goals);
    for (const part of served ? [helper as number] : this.halves(value))
      this.realise(part, isBounded ? deadline - 1 : deadline, shunned);
  }

  /** The most urgent goal that a helper may serve. */
  private servedBy(helper: number, goals: readonly Goal[]): Goal | undefined {
    const weight = weightOf(helper);
    const depth = this.network.depthOf(helper);
    let served: Goal | undefined;
    for (const goal of goals) {
      const isPossible = goal.deadline > 6 || weight <= 1 << (goal.deadline - 1);
      if (isPossible && depth >= goal.deadline && goal.deadline > (served?.deadline ?? 0)) served = goal;
    }
    return served;
  }

  /** Counts the goals' votes, and returns the candidates. Unless `isOpen`, only successors may stand. */
  private ballot(goals: readonly Goal[], isOpen: boolean): number[] {
    const { network, buffer, voters, votes } = this;
    const { slots, limit } = network;
    const { counts } = this.successors;
    const opening = this.voter;
    const candidates: number[] = [];
    for (const { value, deadline } of goals) {
      const voter = ++this.voter;
      const heaviest = deadline > 6 ? 64 : 1 << (deadline - 1);
      const heaviestFar = !isOpen ? 0 : deadline === ANY_DEPTH ? weightOf(value) - 1 : heaviest;
      const { values, depths } = network;
      for (let member = -1; member < values.length; member++) {
        if (member >= 0 && depths[member] >= deadline) continue;
        const count =
          member < 0 ? quotients(value, buffer) : neighbours(value, values[member], limit, buffer);
        network.work += (isOpen ? 2 * count : count) + 4;
        for (let at = 0; at < count; at++) {
          const slot = slots.of(buffer[at]);
          const isNear = counts[slot] > 0;
          if (!isNear && !isOpen) continue;
          if (weightOf(buffer[at]) > (isNear ? heaviest : heaviestFar) || voters[slot] === voter) continue;
          if (voters[slot] <= opening) {
            votes[slot] = 0;
            candidates.push(buffer[at]);
          }
          voters[slot] = voter;
          votes[slot]++;
        }
      }
    }
    network.work += 12 * candidates.length;
    return candidates;
  }

  /** The candidate with the most votes for the adders that it is likely to take, give or take some chance. */
  private elect(candidates: readonly number[], shunned: readonly number[]): number | undefined {
    const { network, random, successors } = this;
    let best: number | undefined;
    let bestScore = 0;
    for (const value of candidates) {
      const member = network.memberOf(value);
      const isStranded = member !== undefined && network.depths[member] === UNREACHED;
      if (isStranded) continue;
      const adders =
        member !== undefined
          ? 1 + T.late
          : successors.has(value)
            ? 1
            : 1 + T.far + T.farSlope * weightOf(value);
      const score = (this.votes[network.slots.of(value)] + T.noise * random.uniform()) / adders;
      if (score <= bestScore || shunned.includes(value)) continue;
      best = value;
      bestScore = score;
    }
    return best;
  }

  /** Deals the signed digits into two fundamentals. That always works, since each needs one level fewer. */
  private halves(value: number): number[] {
    const digits = signedDigits(BigInt(value)).map(({ position, sign }) => sign * 2 ** position);
    let dealt = 0;
    for (let left = digits.length >> 1; left > 0; left--)
      dealt += digits.splice(this.random.integer(0, digits.length - 1), 1)[0];
    const parts = [dealt, value - dealt].map((part) => oddPart(Math.abs(part)));
    return parts.every((part) => part < this.network.limit) ? parts : this.halves(value);
  }
}
