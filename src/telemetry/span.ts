import { createRequire } from 'node:module';
import type * as OpenTelemetry from '@opentelemetry/api';
import { messageOf } from '../runtime/errors.js';
import type { Member } from '../runtime/member.js';
import type { Body } from '../runtime/task.js';
import { metricScopeOf } from './metrics.js';

/** The open spans of one app. */
export class Spans {
  readonly api = createRequire(import.meta.url)('@opentelemetry/api') as typeof OpenTelemetry;
  readonly open = new Map<Member, OpenTelemetry.Span>();

  /** That of the nearest span above, however many scopes without one lie between. */
  contextAbove(member: Member): OpenTelemetry.Context {
    const { context, trace, ROOT_CONTEXT } = this.api;
    for (let above = member.parent; above; above = above.parent) {
      const span = this.open.get(above);
      if (span) return trace.setSpan(context.active(), span);
    }
    // The active context is that of whichever node woke the scheduler, which is no parent.
    return ROOT_CONTEXT;
  }
}

function timeOf({ runtime: { world } }: Member): OpenTelemetry.HrTime {
  const ms = (world.startedAt % 1000) + world.now();
  return [
    Math.floor(world.startedAt / 1000) + Math.floor(ms / 1000),
    Math.floor((ms % 1000) * 1e6),
  ];
}

/** Runs `body` in a span that ends when its task is complete, so after its cleanup. */
export function withSpan(body: Body): Body {
  return (task) => {
    const spans = (task.runtime.spans ??= new Spans());
    const { context, trace, SpanStatusCode } = spans.api;
    const { id, name, path, tags } = task.identity;
    const attributes = {
      ...metricScopeOf(task).attributes,
      'unros.id': id,
      'unros.path': path,
      ...(tags.length > 0 && { 'unros.tags': [...tags] }),
    };
    const above = spans.contextAbove(task);
    const tracer = trace.getTracer('unros');
    const span = tracer.startSpan(name, { attributes, startTime: timeOf(task) }, above);
    spans.open.set(task, span);
    task.whenComplete((outcome) => {
      spans.open.delete(task);
      try {
        span.setAttribute('unros.status', outcome.status);
        if (outcome.status === 'failed') {
          const { error } = outcome;
          span.recordException(error instanceof Error ? error : messageOf(error), timeOf(task));
          span.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
        }
        span.end(timeOf(task));
      } catch (error) {
        // A throw from here would keep the parent from ever completing.
        task.log.warn('Cannot end its span', { error });
      }
    });
    return context.with(trace.setSpan(above, span), () => body(task));
  };
}
