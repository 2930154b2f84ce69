export type { PeerFrame, SocketClientOptions, SocketServerOptions } from './socket-options.js';
export { tcpClient } from './tcp-client.js';
export { tcpServer } from './tcp-server.js';
export { udpClient } from './udp-client.js';
export { udpServer } from './udp-server.js';
