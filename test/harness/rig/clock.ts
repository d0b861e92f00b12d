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

  elapsed(): number {
    return this.now();
  }

  get isFrozen(): boolean {
    return this.frozenAt !== undefined;
  }

  /** How far it is ahead, in milliseconds. That is whole seconds, as the API server's times are. */
  get offset(): number {
    return this.frozenAt === undefined ? this.ahead : this.now() - Math.floor(RealDate.now() / 1000) * 1000;
  }

  /** Stops it on the next whole second. From then on only jumps move it, however slow the machine is. */
  freeze(): void {
    this.frozenAt = Math.ceil(RealDate.now() / 1000) * 1000;
    this.jump(0);
  }

  /** Freezes it while `work` lasts. Then it makes up the time. */
  async frozen(work: () => Promise<void>): Promise<void> {
    this.freeze();
    try {
      await work();
    } finally {
      const stoppedAt = this.now();
      this.frozenAt = undefined;
      this.jump(stoppedAt - this.now());
    }
  }

  /** Whether something waits for exactly this long from now. */
  hasAlarmIn(milliseconds: number): boolean {
    return [...this.alarms].some(({ time }) => time === this.now() + milliseconds);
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

  /** Makes `Date` tell this time, for the tests and the server. Returns a function that undoes it. */
  replaceDate(): () => void {
    const now = (): number => this.now();
    globalThis.Date = new Proxy(RealDate, {
      construct: (_, given, kind) => Reflect.construct(RealDate, given.length > 0 ? given : [now()], kind) as Date,
      get: (_, name): unknown => (name === "now" ? now : Reflect.get(RealDate, name)),
    });
    return () => void (globalThis.Date = RealDate);
  }

  private arm(alarm: Alarm): void {
    if (this.isFrozen && alarm.time > this.now()) return;
    // The system's clock may call back early.
    const time = systemClock.now() + alarm.time - this.now();
    alarm.callOff = systemClock.at(time, () => (alarm.time <= this.now() ? this.ring(alarm) : this.arm(alarm)));
  }

  private ring(alarm: Alarm): void {
    this.alarms.delete(alarm);
    alarm.callback();
  }
}
