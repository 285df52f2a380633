// An SMS centre on loopback, built on an SMPP library that is not ours.
// It prints events and takes orders as lines of JSON. An account's system_id is also its number:
// an SMS to that number is delivered to it, and offered again until it is answered with status 0.
const readline = require('node:readline');
const smpp = require('smpp');

// Left in, these filters would turn message bytes into text.
delete smpp.commands.submit_sm.params.short_message.filter;

const PASSWORD = 'secret';
const bound = new Map();
let waiting = [];
let script = [];
let lastId = 0x0a00;

const say = (event) => console.log(JSON.stringify(event));

function deliver(account, fields) {
  waiting.push({ account, fields });
  offer();
}

function offer() {
  for (const message of waiting) {
    const session = bound.get(message.account);
    if (!session || message.offeredTo === session) continue;
    message.offeredTo = session;
    session[message.fields.command ?? 'deliver_sm']({ ...message.fields }, (response) => {
      say({ event: 'answered', status: response.command_status });
      if (response.command_status === 0) waiting = waiting.filter((other) => other !== message);
      else setTimeout(() => { message.offeredTo = null; offer(); }, 100);
    });
  }
}

function submit(session, account, pdu) {
  const action = script.shift() ?? 0;
  if (action !== 0) say({ event: 'fault', action });
  if (action === 'drop') return session.destroy();
  if (action !== 0) return session.send(pdu.response({ command_status: action }));
  const id = (++lastId).toString(16).toUpperCase().padStart(8, '0');
  const { source_addr, source_addr_ton, destination_addr, dest_addr_ton, esm_class, data_coding, short_message } = pdu;
  const fields = { source_addr, source_addr_ton, destination_addr, dest_addr_ton, esm_class, data_coding };
  say({ event: 'submitted', ...fields, hex: short_message.toString('hex') });
  session.send(pdu.response({ message_id: id }));
  deliver(destination_addr, { ...fields, short_message });
  if (pdu.registered_delivery) {
    deliver(account, { esm_class: 4, short_message: `id:${id} sub:001 dlvrd:001 stat:DELIVRD err:000 text:` });
  }
}

const server = smpp.createServer((session) => {
  let account;
  const bind = (pdu) => {
    if (pdu.password !== PASSWORD) return session.send(pdu.response({ command_status: smpp.ESME_RINVPASWD }));
    account = pdu.system_id;
    session.send(pdu.response());
    if (pdu.command === 'bind_transceiver') bound.set(account, session);
    say({ event: pdu.command });
    offer();
  };
  session.on('bind_transceiver', bind);
  session.on('bind_transmitter', bind);
  session.on('submit_sm', (pdu) => submit(session, account, pdu));
  for (const command of ['enquire_link', 'unbind']) {
    session.on(command, (pdu) => { say({ event: command }); session.send(pdu.response()); });
  }
  session.on('error', () => {});
  session.on('close', () => { if (bound.get(account) === session) bound.delete(account); });
});

const bytes = (_, value) => (value?.hex === undefined ? value : Buffer.from(value.hex, 'hex'));
readline.createInterface({ input: process.stdin })
  .on('line', (line) => {
    const order = JSON.parse(line, bytes);
    if (order.script) script = order.script;
    if (order.deliver) deliver(order.account, order.deliver);
    if (order.request) {
      bound.get(order.account)[order.request]((response) => say({ event: response.command }));
    }
    say({ event: 'obeyed' });
  })
  .on('close', () => process.exit());

server.listen(0, '127.0.0.1', () => say({ event: 'listening', port: server.address().port }));
