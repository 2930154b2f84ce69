export const TOOL_LIMITS = {
  'Steps of a run': [
    'src/testing/engine#DEFAULT_MAX_STEPS',
    'testing/simulate: at its limit of steps or of time',
  ],
  'Simulated time of a run': ['testing/simulate: at its limit of steps or of time'],
  'Real time of one wait for `node.io`': [
    'src/testing/engine#DEFAULT_IO_TIMEOUT_MS',
    'testing/simulate: marked I/O that waits',
  ],
  "A topic's messages, the log, or a node's states": [
    'src/testing/kept#MAX_KEPT_ENTRIES,MAX_KEPT_BYTES',
    'testing/simulate: keeps a bounded history',
  ],
  'Situations of a machine': [
    'src/testing/check/explore#DEFAULT_MAX_SITUATIONS',
    'testing/check-node: a context without bounds',
  ],
  'Steps to a situation': [
    'src/testing/check/explore#DEFAULT_MAX_DEPTH',
    'testing/check-node: a context without bounds',
  ],
  'Scheduling points of a checked run': [
    'src/testing/check-app#DEFAULT_MAX_POINTS',
    'testing/check-app: too many points',
  ],
  "Calls between a node's function and a topic that it does not declare": [
    'src/charts/node-uses#MAX_DEPTH',
    'charts/subjects: three calls away',
  ],
  "Lines of a check's words under its chart": ['charts/checks: after 40 lines'],
  'A request': ['src/cli/control/session#MAX_REQUEST_BYTES', 'cli/control/socket: may take 1 MiB'],
  'Requests on a connection': [
    'src/cli/control/rate-limit#MAX_REQUESTS_PER_SECOND',
    'cli/control/socket: are limited to 200 a second',
  ],
  'Open requests on a connection': [
    'src/cli/control/session#MAX_OPEN_REQUESTS',
    'cli/control/socket: 16 that are open',
  ],
  'Answers that a client has not read': [
    'src/cli/control/session#MAX_UNREAD_BYTES',
    'cli/control/socket: over 16 MiB unread',
  ],
  'Commands and pages connected to an app': [
    'src/cli/control/sessions#MAX_SESSIONS',
    'cli/control/socket: and 32 clients',
  ],
  'Messages that wait for `echo`': [
    'src/cli/control/topic-streams#MAX_ECHO_BACKLOG',
    'cli/control/socket: missed past 1,024',
  ],
  "An app's first answer": [
    'src/cli/control/client#HELLO_TIMEOUT_MS',
    'cli/control/socket: an app that does not answer',
  ],
  'Publishers listed for a topic': [
    'src/messaging/channel#MAX_KNOWN_PUBLISHERS',
    'cli/control/socket: its last 64 publishers',
  ],
  "The socket's path": [
    'src/cli/control/control-socket#MAX_SOCKET_PATH_BYTES',
    'cli/control/socket: cannot have its socket',
  ],
  'HTTP requests': [
    'src/cli/control/http-server#MAX_HEADER_BYTES,MAX_CONNECTIONS',
    'cli/console/server: limits the',
    'cli/console/server: a connection past 128',
  ],
  'Nodes in the tree': [
    'src/cli/console/viewer#MAX_NODE_ROWS',
    'src/cli/console/node-book#MAX_ENDED_NODES',
    'cli/console/server: is bounded by keeping',
    'cli/console/scene: the last 100 ended nodes',
  ],
  'Transitions of a machine': [
    'src/cli/console/node-book#MAX_STEPS',
    'cli/console/scene: 100 steps of a machine',
  ],
  Log: [
    'src/cli/console/live-run#KEPT_LOG_RECORDS',
    'src/cli/console/log-lines#MAX_LOG_LINES,MAX_LOG_LINE_LENGTH',
    'cli/console/server: is bounded by keeping',
    'cli/console/scene: a log line at 4,000',
  ],
  'A message': [
    'src/cli/console/fields#MAX_FIELDS,MAX_ITEMS,MAX_TEXT',
    'cli/console/scene: is cut at 200 fields',
  ],
  Plots: ['src/cli/console/scene#MAX_PLOTS', 'cli/console/server: limits the size of requests'],
  'A picture': [
    'src/cli/console/pictures#MAX_PICTURE_SIDE,MAX_PICTURE_FILE_BYTES',
    'cli/console/scene: is thinned past 640 pixels',
  ],
  'The map': [
    'src/cli/console/viewer#MAX_LAYERS',
    'src/cli/console/map-layers#MAX_GRID_SIDE,MAX_PATH_POINTS',
    'cli/console/server: is bounded by keeping',
    'cli/console/scene: loses no wall',
  ],
};
