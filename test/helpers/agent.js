// Talks to `rtrace mcp` through the official client.

import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { CLI, childEnv } from './cli.js';

export async function connectAgent(root, { flags = [], ...clientOptions } = {}) {
  const client = new Client({ name: 'test', version: '1' }, clientOptions);
  const args = [CLI, 'mcp', '--root', root, ...flags];
  const transport = new StdioClientTransport({ command: process.execPath, args, env: childEnv() });
  await client.connect(transport);
  /** The text of a tool's answer. Rejects if that is an error. */
  async function ask(name, input = {}, options = {}) {
    const { content, isError } = await client.callTool(
      { name, arguments: input },
      { timeout: 300_000, ...options },
    );
    if (isError) throw new Error(content[0].text);
    return content[0].text;
  }
  return { client, ask, pid: transport.pid };
}
