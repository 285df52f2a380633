// A host app's side of the bridge, as docs/phone.md specifies it. The test plays the radio through `window.radio`.
/* global ABILITIES */

{
  const read = (name) => JSON.parse(localStorage.getItem(`host ${name}`) ?? "[]");
  const write = (name, list) => localStorage.setItem(`host ${name}`, JSON.stringify(list));
  const add = (name, item) => write(name, [...read(name), item]);

  const note = (event) => {
    add("numbers", 0);
    add("journal", { number: read("numbers").length, ...event });
    window.wirephoto.wake();
  };
  const send = (form) => (id, number, body) => {
    const failure = read("failures").at(-1);
    const error = failure?.[form] ?? failure?.any;
    add("tried", form);
    // Android holds the SMS while it asks the agent.
    if (error === "prompt") return;
    if (!error) add("sent", { number, [form]: body, at: Date.now() / 1000 });
    note(error ? { type: "failed", id, error } : { type: "sent", id });
  };

  window.WirephotoBridge = {
    describe: () => JSON.stringify(Object.assign(ABILITIES, ...read("changes"))),
    sendText: send("text"),
    sendData: send("hex"),
    listen: (pattern) => write("pattern", [pattern]),
    events: () => JSON.stringify(read("journal")),
    acknowledge: (number) => write("journal", read("journal").filter((event) => event.number > number)),
  };
  // A host that was written for 0.2.0 has none of these.
  if (ABILITIES.sims) {
    Object.assign(window.WirephotoBridge, {
      chooseSim: (sim) => add("changes", { sim, obstacle: null }),
      keepAwake: (notice) => !add("awake", notice),
      clipboard: () => read("clipboard")[0] ?? "",
      openSettings: () => add("settings", true),
    });
  }
  window.radio = {
    read,
    change: (abilities) => add("changes", abilities),
    copy: (text) => write("clipboard", [text]),
    sent: () => read("sent"),
    failWith: (error, form = "any") => add("failures", { [form]: error }),
    receive: (sms) => (sms.hex || new RegExp(read("pattern")[0]).test(sms.text)) && note({ type: "received", ...sms }),
  };
}
