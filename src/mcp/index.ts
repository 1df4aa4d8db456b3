import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { createAuditLog } from '../audit/index.js';
import { createClient } from '../client/index.js';
import { addLiveness } from '../gateway/health.js';
import { Problem } from '../gateway/problem.js';
import { createServer, listen } from '../gateway/server.js';
import { type Authenticate, createAuthenticator } from '../gateway/tokens.js';
import { createTransport, type Transport } from '../guidewire/transport/index.js';
import { loadProfile } from '../profile/load.js';
import { type Environment, optionalSetting, requiredSettings } from '../runtime/settings.js';
import { openAppPool, openPool } from '../store/database.js';
import { mcpRoutes } from './http.js';
import { createToolboxes, type ToolServices } from './toolbox.js';

const POOL_SIZE = 2;
const LONGEST_DRAIN_MS = 45_000;

interface McpOptions extends Pick<ToolServices, 'profile' | 'client' | 'pool' | 'log'> {
  env: Environment;
  authenticate: Authenticate;
}

export interface Mcp {
  /** For a sandbox, whose address is known only once the gateway runs. Otherwise `env` says where PolicyCenter is. */
  connectPolicyCenter(env: Environment): void;
}

/** Adds `/mcp` to a server. What it opens is closed with the server. */
export function addMcp(app: FastifyInstance, { env, authenticate, ...services }: McpOptions): Mcp {
  const { profile, pool, log } = services;
  const writerUrl = optionalSetting(env, 'AUDIT_WRITER_DATABASE_URL');
  if (writerUrl === undefined) {
    app.post('/mcp', async ({ headers }) => {
      await authenticate(headers.authorization);
      const why = 'This gateway offers no MCP tools, since it cannot audit them. Give it AUDIT_WRITER_DATABASE_URL.';
      throw new Problem(404, 'route-not-found', why);
    });
    return { connectPolicyCenter() {} };
  }

  const writer = openPool(writerUrl, log, POOL_SIZE);
  const audit = createAuditLog(writer);
  const transports: Transport[] = [];
  app.addHook('onClose', async () => {
    await Promise.all([writer.end(), ...transports.map((transport) => transport.close())]);
  });

  function toolboxesWith(settings: Environment): ReturnType<typeof createToolboxes> {
    if (optionalSetting(settings, 'GUIDEWIRE_PC_BASE_URL') === undefined) {
      return createToolboxes({ ...services, audit, policyCenter: undefined });
    }
    const guidewire = { ...profile.guidewire, scopes: profile.mcp.policyCenter.scopes };
    const tenant = { quota: profile.quota, guidewire };
    const policyCenter = createTransport({ application: 'pc', env: settings, profile: tenant, pool, log });
    transports.push(policyCenter);
    return createToolboxes({ ...services, audit, policyCenter });
  }

  let toolboxFor = toolboxesWith(env);
  app.register(mcpRoutes, { profile, authenticate, toolboxFor: (caller) => toolboxFor(caller) });
  return {
    connectPolicyCenter(settings) {
      toolboxFor = toolboxesWith(settings);
    },
  };
}

/** The same tools on a port of their own, for those who keep Guidewire's credentials away from the gateway. */
export async function startMcpServer(
  env: Environment,
  log: Logger,
  { host, port }: { host: string; port: number },
): Promise<{ url: string; stop(): Promise<void> }> {
  const { DATABASE_URL } = requiredSettings(env, ['DATABASE_URL', 'AUDIT_WRITER_DATABASE_URL']);
  const authenticate = createAuthenticator(env);
  const profile = loadProfile(env);
  const client = createClient({ env });
  const pool = openAppPool(DATABASE_URL, log);
  const app = createServer(log, LONGEST_DRAIN_MS);

  async function stop(): Promise<void> {
    await app.close();
    await Promise.all([client.close(), pool.end()]);
  }

  try {
    addLiveness(app);
    addMcp(app, { env, authenticate, profile, client, pool, log });
    return { url: `${await listen(app, host, port, '--port')}/mcp`, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
