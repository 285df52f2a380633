// What the browser keeps for the agent. Each write is on disk by the time that it resolves.

// A new store gets a new database, since a window of an older release would block the upgrade of its own.
const DATABASES = { wirephoto: ["drafts", "outbox", "settings"], "wirephoto originals": ["originals"] };
const opening = {};

function open(database) {
  const request = indexedDB.open(database, 1);
  request.onupgradeneeded = () => DATABASES[database].forEach((name) => request.result.createObjectStore(name));
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function transact(name, mode, work) {
  const database = Object.keys(DATABASES).find((each) => DATABASES[each].includes(name));
  const transaction = (await (opening[database] ??= open(database))).transaction(name, mode, { durability: "strict" });
  const request = work(transaction.objectStore(name));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request?.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export const store = (name) => ({
  get: (key) => transact(name, "readonly", (records) => records.get(key)),
  all: () => transact(name, "readonly", (records) => records.getAll()),
  put: (key, value) => transact(name, "readwrite", (records) => records.put(value, key)),
  delete: (key) => transact(name, "readwrite", (records) => records.delete(key)),
  clear: () => transact(name, "readwrite", (records) => records.clear()),
  /** All or nothing. `changes` maps each key to its value, or to null to delete it. */
  change: (changes) =>
    transact(name, "readwrite", (records) => {
      for (const [key, value] of Object.entries(changes)) {
        if (value) records.put(value, key);
        else records.delete(key);
      }
    }),
});
