export const CORE_LIMITS = {
  'Nesting of a message': [
    'src/messaging/sealer#MAX_MESSAGE_DEPTH',
    'messaging/messages: is refused by topic and field',
  ],
  'Messages in a subscription': [
    'src/messaging/subscription#DEFAULT_CAPACITY',
    'limits/core: a subscription holds',
  ],
  'Messages on one side of a `split`': [
    'src/messaging/split#HALF_CAPACITY',
    'limits/core: one side of a split',
  ],
  'Start-up messages kept for a topic': [
    'src/messaging/start-up#MAX_BACKLOG_MESSAGES,MAX_BACKLOG_BYTES',
    'messaging/messages: at most 1,024 start-up messages',
    'limits/core: start-up keeps',
  ],
  'Publishers that wait for room on a topic': [
    'src/messaging/bus#MAX_WAITING_PUBLISHERS',
    'messaging/messages: makes a willing publisher wait',
  ],
  'Requests that wait for one server': [
    'src/messaging/server#MAX_QUEUED_REQUESTS',
    'messaging/requests: refuse the 1,025th that waits',
  ],
  'Transitions in a row without an outside event': [
    'src/machines/exit-tracking#MAX_EVENTLESS_STEPS',
    'machines/machine-node: names an eventless cycle',
  ],
  'Node paths with random numbers of their own': [
    'src/world/seeded-random#MAX_RANDOM_SOURCES',
    'world/seeded-random: remembers 10,000 paths',
  ],
  'A line of an `UnrosError`': [
    'src/runtime/errors#MAX_ERROR_LINE_LENGTH',
    'runtime/errors: cut in the middle',
  ],
  'One logged value': [
    'src/telemetry/loggable#MAX_LOGGED_DEPTH,MAX_LOGGED_VALUES,MAX_LOGGED_TEXT',
    'limits/core: a logged value is cut',
  ],
  'Log text that waits for the disk or the console': [
    'src/telemetry/sink#MAX_PENDING_LOG_BYTES',
    'telemetry/log: that wait for the disk',
  ],
  'Records that wait for a winston transport': [
    'src/telemetry/log-output#MAX_RECORDS_BEHIND',
    'telemetry/log: never answers costs the file nothing',
  ],
  'Series of one metric': [
    'src/telemetry/metric#MAX_SERIES',
    'telemetry/metrics: hold 1,000 series each',
  ],
  'Wait for the metrics of a thread': ['src/telemetry/prometheus-text#SOURCE_PATIENCE_MS'],
  'Size of a settings file or `.env`': [
    'src/settings/files#MAX_FILE_BYTES',
    'settings/sources: one byte over 1 MB',
  ],
  'Nesting of tables and arrays': [
    'src/settings/files#MAX_DEPTH',
    'settings/sources: gets an error that quotes no',
    'fuzz/text-files: nesting that fills a whole file',
  ],
  'On the way to or from a thread': [
    'src/threads/window#WINDOW_ITEMS,WINDOW_BYTES',
    'threads/load: keeps no more than the window',
  ],
  'Log lines, prints, feedback and transitions that wait to cross': [
    'src/threads/outbox#MAX_WAITING_NOTES',
    'threads/load: drops log lines past its limit',
  ],
  'Causes of an error that crosses threads': [
    'src/threads/packed-error#MAX_CAUSES',
    'limits/core: an error crosses threads',
  ],
  "Wait for a stuck thread's `onDrop`": ['threads/stopping: stuck in native code'],
  'Threads of the pool': ['threads/pool: one call more than its limit'],
  'Calls in the pool': [
    'src/threads/pool#MAX_POOL_CALLS',
    'threads/pool: one call more than its limit',
  ],
  'Text given to `decodeMessage`': [
    'src/messaging/json-codec#MAX_BYTES',
    'limits/core: decodeMessage takes',
  ],
  'Nesting, in `encodeMessage` and back': [
    'src/messaging/json-codec#MAX_DEPTH',
    'messaging/json-codec: just past its limits',
  ],
  'A BigInt, in `encodeMessage` and back': [
    'src/messaging/json-codec#MAX_BIGINT_DIGITS',
    'messaging/json-codec: just past its limits',
  ],
};
