import { createHmac } from 'node:crypto';
import { Agent, request } from 'undici';
import { z } from 'zod';
import type { AppEvent } from './books/events.js';
import type { Tenant } from './books/tenant.js';
import type { Faults } from './faults.js';

const MAX_IN_FLIGHT = 8;
const TIMEOUT_MS = 10_000;
const MAX_BACKOFF_FACTOR = 20;
/** A failed delivery keeps its slot this long, which caps the work spent on a receiver that is down. */
const REST_AFTER_FAILURE_MS = 50;

export const webhookSchema = z.strictObject({ url: z.url({ protocol: /^https?$/ }), secret: z.string().min(1) });
export type WebhookTarget = z.output<typeof webhookSchema>;

interface Delivery {
  event: AppEvent;
  attempts: number;
  /** Shared by the copies of a repeated event. */
  copies: { left: number };
}

/** Delivers the outbox at least once, in order for each claim unless a fault says otherwise. */
export class WebhookSender {
  private target: WebhookTarget | undefined;
  /** By claim number. The head of a lane is ready, in flight, or waiting for its retry. */
  private readonly lanes = new Map<string, Delivery[]>();
  private readonly ready = new Set<Delivery[]>();
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly agent = new Agent({ headersTimeout: TIMEOUT_MS, bodyTimeout: TIMEOUT_MS });
  private inFlight = 0;
  private isStopped = false;

  constructor(
    private readonly tenant: Tenant,
    private readonly faults: Faults,
    private readonly onError: (error: unknown) => void,
  ) {}

  start(): void {
    for (const event of this.tenant.outbox.values()) this.accept(event);
    this.tenant.on('committed', (_changes, events) => {
      for (const event of events) this.accept(event);
    });
  }

  setTarget(target: WebhookTarget | undefined): void {
    this.tenant.subscribe(target !== undefined);
    this.target = target;
    this.sendReady();
  }

  sendReady(): void {
    for (const lane of this.ready) {
      if (!this.target || this.isStopped || this.faults.webhooksPaused || this.inFlight >= MAX_IN_FLIGHT) return;
      this.ready.delete(lane);
      this.inFlight += 1;
      this.sendHead(lane, this.target).catch(this.onError);
    }
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    for (const timer of this.timers) clearTimeout(timer);
    await this.agent.destroy();
  }

  private accept(event: AppEvent): void {
    const delaysMs = this.faults.webhookDelaysMs(event.type);
    if (delaysMs.length === 0) this.settle(event);
    const copies = { left: delaysMs.length };
    for (const delayMs of delaysMs) {
      const delivery = { event, attempts: 0, copies };
      if (delayMs === 0) this.enqueue(delivery);
      else this.later(delayMs, () => this.enqueue(delivery));
    }
  }

  private enqueue(delivery: Delivery): void {
    const { claimNumber } = delivery.event.data;
    const lane = this.lanes.get(claimNumber) ?? [];
    this.lanes.set(claimNumber, lane);
    if (lane.push(delivery) === 1) this.ready.add(lane);
    this.sendReady();
  }

  private async sendHead(lane: Delivery[], target: WebhookTarget): Promise<void> {
    const delivery = lane[0] as Delivery;
    const isTaken = await this.post(delivery.event, target);
    if (this.isStopped) return;
    const { webhookAttempts, webhookRetryMs } = this.tenant.settings;
    delivery.attempts += 1;
    if (isTaken || delivery.attempts >= webhookAttempts) {
      lane.shift();
      if (--delivery.copies.left === 0) this.settle(delivery.event);
      if (lane.length > 0) this.ready.add(lane);
      else this.lanes.delete(delivery.event.data.claimNumber);
    } else {
      this.later(webhookRetryMs * Math.min(2 ** (delivery.attempts - 1), MAX_BACKOFF_FACTOR), () => {
        this.ready.add(lane);
        this.sendReady();
      });
    }
    const freeSlot = (): void => {
      this.inFlight -= 1;
      this.sendReady();
    };
    if (isTaken) freeSlot();
    else this.later(REST_AFTER_FAILURE_MS, freeSlot);
  }

  /** Each attempt is signed afresh, so that a late retry is not refused as stale. */
  private async post(event: AppEvent, { url, secret }: WebhookTarget): Promise<boolean> {
    const body = JSON.stringify(event);
    const timestamp = String(Math.floor(Date.now() / 1000));
    const headers = {
      'content-type': 'application/json',
      'x-gw-event-id': event.id,
      'x-gw-timestamp': timestamp,
      'x-gw-signature': `v1=${createHmac('sha256', secret).update(`${timestamp}.${body}`).digest('hex')}`,
    };
    try {
      const response = await request(url, { method: 'POST', headers, body, dispatcher: this.agent });
      await response.body.dump();
      return response.statusCode >= 200 && response.statusCode < 300;
    } catch {
      return false;
    }
  }

  /** If this cannot be recorded, the event only goes out once more after a restart. */
  private settle(event: AppEvent): void {
    try {
      this.tenant.settleEvent(event.id);
    } catch (error) {
      this.onError(error);
    }
  }

  private later(delayMs: number, act: () => void): void {
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      act();
    }, delayMs);
    this.timers.add(timer);
  }
}
