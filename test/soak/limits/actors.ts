export const ACTOR_LIMITS = {
  'A frame': [
    'actors/framing/framing#maxFrameBytes',
    'actors/framing/framing: limits a frame to 65,536 bytes',
  ],
  'Frames waiting for a slow device': [
    'actors/connection/stream-link#maxQueuedFrames,maxQueuedBytes',
    'actors/serial/serial-port: accounts for every frame',
    'actors/sockets/sockets: at most 1 MiB for a slow peer',
  ],
  'Sending what waits, when the node stops': [
    'actors/connection/connection#finishTimeoutMs',
    'actors/serial/serial-port: accounts for every frame',
  ],
  'An NMEA sentence': [
    'actors/gps/sentence-scanner#maxSentenceBytes',
    'actors/gps/nmea-decoder: a sentence of 512 bytes',
  ],
  'A pause between fixes in a capture': [
    'actors/gps/play-capture#longestGapMs',
    'limits/actors: a pause in a capture',
  ],
  'Peers of a TCP server': [
    'actors/sockets/socket-options#defaultMaxPeers',
    'actors/sockets/sockets: turns away the 65th',
  ],
  'Peers of a UDP server': [
    'actors/sockets/socket-options#defaultMaxPeers',
    'actors/sockets/sockets: forgets the peer that it heard longest ago',
  ],
  'A datagram over IPv4': ['actors/sockets/sockets: too large to send'],
  'Datagrams waiting for the network': [
    'actors/sockets/datagram-link#maxQueuedDatagrams',
    'limits/actors: datagrams wait',
  ],
  'Opening a TCP connection': ['actors/sockets/dial#connectTimeoutMs'],
  'An outgoing message': ['actors/nats/topics: payload limit, and carry on'],
  'An incoming message': [
    'actors/nats/nats-bridge#eightMiB',
    'actors/nats/wire-format#maxBinaryParts',
    'actors/nats/topics: count what they drop',
    'actors/nats/wire-format: what is wrong with a payload',
  ],
  'Messages waiting for the link': [
    'actors/nats/nats-bridge#eightMiB',
    'actors/nats/outbox#overheadBytes',
    'actors/nats/outages: holds a bounded amount',
  ],
  'Sent and not yet confirmed by the broker': [
    'actors/nats/broker-link#windowBytes',
    'actors/nats/outages: holds a bounded amount',
  ],
  'A namespace': ['actors/nats/topics: refuses wrong options'],
  'A name in a subject': [
    'actors/nats/subjects#maxNameBytes',
    'actors/nats/wire-format: are safe for any name',
  ],
  'Namespaces that one fleet topic sends to': [
    'actors/nats/topics#maxNamespaces',
    'actors/nats/topics: at most 4,096 namespaces',
  ],
  'Senders remembered': [
    'actors/nats/intake#maxSenders',
    'actors/nats/topics: the last 4,096 senders',
  ],
  'Requests from other machines under way': [
    'actors/nats/receive-requests#maxOpenExchanges',
    'actors/nats/requests: the 1,025th request',
  ],
  "A frame's width or height": [
    'actors/video/frame#MAX_SIDE',
    'actors/video/recorder: refuses a bad frame by name',
    'actors/video/ppm-reader: just over the limit',
  ],
  'Frames that wait for a recorder': [
    'actors/video/feed#frames,bytes',
    'actors/video/recorder: for a slow encoder, and counts what it drops',
  ],
  'Frames that wait for a window or stream': ['actors/video/live: keeps three frames'],
  'Time in which ffmpeg takes or gives no frame': [
    'actors/video/sidecar#STALL_SECONDS',
    'actors/video/crashes: an encoder that never reads',
  ],
  'Reports of refused or dropped frames': [
    'actors/video/feed#REPORT_EVERY_MS',
    'actors/video/recorder: refuses a bad frame by name',
  ],
  'A recorded message, as JSON': [
    'actors/recording/recording-output#MAX_MESSAGE_BYTES',
    'actors/recording/recorder: a message of over 64 MiB',
  ],
  'What the recorder holds for a slow disk': [
    'actors/recording/recording-output#MAX_BACKLOG_BYTES',
    'actors/recording/recorder: falls 64 MiB behind',
  ],
  'What a dump holds for a slow disk': [
    'actors/recording/data-dump#MAX_BACKLOG_BYTES',
    'actors/recording/data-dump: past 16 MiB behind',
  ],
  'The size of a part': ['actors/recording/recorder: refuses bad options'],
  'The index of a part, which is held in memory': [
    'actors/recording/mcap-writer#MAX_INDEX_BYTES,MAX_CHANNELS',
    'limits/actors: a part is full',
  ],
  'A record or unpacked chunk being read': [
    'actors/recording/mcap-records#MAX_RECORD_BYTES',
    'actors/recording/read-recording: claims an absurd size',
  ],
  'A ROS 2 type definition': [
    'actors/recording/message-decoder#MAX_SCHEMA_BYTES',
    'actors/recording/read-recording: names a topic that cannot be decoded',
  ],
  'CSV columns': [
    'actors/recording/csv#MAX_COLUMNS',
    'cli/bag: over 4096 fields',
    'actors/recording/data-dump: past 4096 columns',
  ],
  'An array spread over CSV columns': [
    'actors/recording/csv#MAX_SPREAD_ITEMS',
    'cli/bag: so that a spreadsheet takes it',
  ],
  'Frames in a transform tree': [
    'actors/geometry/transform-tree#MAX_FRAMES',
    'actors/geometry/transform-tree: is bounded in samples and in frames',
  ],
  'Samples of one moving frame': [
    'actors/geometry/transform-history#MAX_SAMPLES',
    'actors/geometry/transform-tree: is bounded in samples and in frames',
  ],
  'Joints in a robot': [
    'actors/kinematics/robot-model#MAX_JOINTS',
    'actors/kinematics/robot-model: refuses an impossible robot',
  ],
  'A URDF file': [
    'actors/kinematics/urdf#MAX_BYTES,MAX_NESTING',
    'actors/kinematics/robot-model: just past the limits',
  ],
  'Messages waiting for a set': ['actors/sync/synchronizer: stays bounded'],
  'Cells in a map': [
    'actors/navigation/grid#MAX_CELLS',
    'actors/navigation/a-star: one over the limit',
  ],
  '`inflationRadius`': [
    'actors/navigation/costmap#MAX_INFLATION_CELLS',
    'actors/navigation/costmap: options past its limits',
  ],
  '`clearAfterScans`': ['actors/navigation/costmap: options past its limits'],
};
