// An OpenID Connect provider built on the npm package `oidc-provider`.
// Its arguments are its port and the client's redirect address. A line on its input sets an account's claims.

/* global process */

import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const [port, callback] = process.argv.slice(2);
const accounts = new Map();
const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });

const provider = new Provider(`http://localhost:${port}`, {
  clients: [{ client_id: "wirephoto", client_secret: "the client's secret", redirect_uris: [callback] }],
  jwks: { keys: [key] },
  cookies: { keys: ["for tests alone"] },
  pkce: { required: () => true },
  claims: { openid: ["sub"], profile: ["preferred_username", "groups", "realm_access"] },
  // The package's own sign-in page loads a font from another host.
  features: { devInteractions: { enabled: false } },
  findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts.get(sub) }) }),
});

async function signIn(request, response) {
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end('<link rel="icon" href="data:,"><form method="post"><input name="account"></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("account");
  if (!accounts.has(accountId)) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: "wirephoto" });
  grant.addOIDCScope("openid profile");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

const answer = provider.callback();
createServer((request, response) =>
  request.url.startsWith("/interaction/") ? signIn(request, response) : answer(request, response),
).listen(Number(port), "127.0.0.1", () => console.log("ready"));

createInterface(process.stdin)
  .on("line", (line) => {
    const { sub, ...claims } = JSON.parse(line);
    accounts.set(sub, claims);
    console.log("ready");
  })
  .on("close", () => process.exit());
