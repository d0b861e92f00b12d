import { type Clock, systemClock } from "../../../operator/kube/clock.ts";

const RealDate = Date;

interface Alarm {
  time: number;
  callback: () => void;
  callOff?: () => void;
}

/** Runs at the speed of real time, so that short backoffs pass by themselves, and jumps forward when told. */
export class TestClock implements Clock {
  private ahead = 0;
  private frozenAt: number | undefined;
  private readonly alarms = new Set<Alarm>();

  now(): number {
    return (this.frozenAt ?? RealDate.now()) + this.ahead;
  }

  get isFrozen(): boolean {
    return this.frozenAt !== undefined;
  }

  /** How far it is ahead, in milliseconds. That is whole seconds, as the API server's times are. */
  get offset(): number {
    return this.frozenAt === undefined ? this.ahead : Math.floor((this.now() - RealDate.now()) / 1000) * 1000;
  }

  /** While `work` lasts, only jumps move it, however slow the machine is. Then it makes up the time. */
  async frozen(work: () => Promise<void>): Promise<void> {
    this.frozenAt = RealDate.now();
    try {
      await work();
    } finally {
      this.frozenAt = undefined;
      this.jump(0);
    }
  }

  at(time: number, callback: () => void): () => void {
    const alarm: Alarm = { time, callback };
    this.alarms.add(alarm);
    this.arm(alarm);
    return () => {
      alarm.callOff?.();
      this.alarms.delete(alarm);
    };
  }

  /** Jumps by at least this much, and rings every alarm that is then due, in order. */
  jump(milliseconds: number): void {
    this.ahead += Math.max(0, Math.ceil(milliseconds / 1000) * 1000);
    for (const alarm of [...this.alarms].sort((a, b) => a.time - b.time)) {
      if (!this.alarms.has(alarm)) continue;
      alarm.callOff?.();
      if (alarm.time <= this.now()) this.ring(alarm);
      else this.arm(alarm);
    }
  }

  /** Makes `Date` tell this time, for the tests, the log reader and the server. Returns a function that undoes it. */
  replaceDate(): () => void {
    const now = (): number => this.now();
    globalThis.Date = new Proxy(RealDate, {
      construct: (_, given, kind) => Reflect.construct(RealDate, given.length > 0 ? given : [now()], kind) as Date,
      get: (_, name): unknown => (name === "now" ? now : Reflect.get(RealDate, name)),
    });
    return () => void (globalThis.Date = RealDate);
  }

  private arm(alarm: Alarm): void {
    // The system's clock reads `Date`, which is this one's by now. It may call back early.
    alarm.callOff = systemClock.at(alarm.time, () => (alarm.time <= this.now() ? this.ring(alarm) : this.arm(alarm)));
  }

  private ring(alarm: Alarm): void {
    this.alarms.delete(alarm);
    alarm.callback();
  }
}
