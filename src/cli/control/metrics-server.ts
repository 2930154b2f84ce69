import type { Scope } from '../../runtime/scope.js';
import { refuse, serveHttp, type HttpServer } from './http-server.js';

/** Serves the app's metrics as Prometheus text. It can change nothing, so it needs no token. */
export function serveMetrics(
  started: Promise<Scope>,
  host: string | undefined,
  port: number,
): Promise<HttpServer> {
  return serveHttp({
    host,
    port,
    portFlag: '--metrics-port',
    async respond({ pathname }, response): Promise<void> {
      if (pathname !== '/metrics') {
        return refuse(response, { status: 404, reason: 'The metrics are at /metrics.' });
      }
      const text = await (await started).app.metrics();
      response.writeHead(200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' });
      response.end(text);
    },
  });
}
