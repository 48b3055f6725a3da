import { loadValue } from '../work/values.js';
import type { StepError } from './engine/step-error.js';
import type { OutlineNode } from './machine.js';
import type { Blockage, SagaRow, SagaStatus, StepKind, StepRow, StepStatus } from './tables.js';

export type SagaAction = 'retry' | 'skip' | 'compensate';

export interface SagaSummary {
  readonly id: string;
  readonly service: string;
  readonly name: string;
  readonly version: string;
  readonly businessKey: string | undefined;
  readonly priority: number;
  readonly status: SagaStatus;
  /** Why it is stuck, or else why it went back. */
  readonly reason: string | undefined;
  readonly startedAt: Date;
  readonly updatedAt: Date;
  /** When it goes on, if it waits for a retry or a worker. */
  readonly dueAt: Date | undefined;
  /** What an operator may do now. */
  readonly actions: readonly SagaAction[];
}

export interface SagaDetails extends SagaSummary {
  readonly input: unknown;
  readonly output: unknown;
  readonly outline: readonly OutlineNode[];
  /** In the order in which they began. */
  readonly steps: readonly StepDetails[];
}

export interface StepDetails {
  /** A path, such as `ship/2`. A compensation has its step's. */
  readonly name: string;
  /** Its place in the outline. */
  readonly node: string;
  readonly kind: StepKind;
  readonly status: StepStatus;
  readonly key: string;
  readonly attempts: number;
  readonly input: unknown;
  readonly output: unknown;
  readonly error: StepError | undefined;
  readonly startedAt: Date;
  readonly updatedAt: Date;
}

export function actionsOn({ status, lease, blockage }: SagaRow): SagaAction[] {
  if (status === 'succeeded' || (status === 'running' && lease === null)) return ['compensate'];
  if (status !== 'stuck') return [];
  const { compensating, ordinals } = loadValue<Blockage>(blockage);
  const actions: SagaAction[] = ['retry'];
  if (ordinals.length > 0) actions.push('skip');
  if (!compensating) actions.push('compensate');
  return actions;
}

export function summaryOf(row: SagaRow): SagaSummary {
  const { id, service, name, version, priority, status } = row;
  return {
    ...{ id, service, name, version, priority, status },
    businessKey: row.business_key ?? undefined,
    reason: loadValue<Blockage | undefined>(row.blockage)?.reason ?? row.reason ?? undefined,
    startedAt: new Date(row.started_at),
    updatedAt: new Date(row.updated_at),
    dueAt: row.lease === null && row.due_at !== null ? new Date(row.due_at) : undefined,
    actions: actionsOn(row),
  };
}

export function detailsOf(row: SagaRow, steps: readonly StepRow[]): SagaDetails {
  return {
    ...summaryOf(row),
    input: loadValue(row.input),
    output: loadValue(row.output),
    outline: loadValue(row.outline),
    steps: steps.map(({ name, node, kind, status, attempts, ...step }) => ({
      ...{ name, node, kind, status, attempts },
      key: `${row.nonce}.${step.ordinal}`,
      input: loadValue(step.input),
      output: loadValue(step.output),
      error: loadValue(step.error),
      startedAt: new Date(step.started_at),
      updatedAt: new Date(step.updated_at),
    })),
  };
}
