package org.wirephoto.agent;

import android.content.Context;
import android.content.SharedPreferences;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** What has happened to SMS, on disk until the page acknowledges it. The page may not be running. */
final class Journal {
    /** A flood of SMS must not fill the phone. The centre repeats what matters. */
    private static final int MOST_EVENTS = 500;
    private static final Object LOCK = new Object();

    private final SharedPreferences stored;

    Journal(Context context) {
        stored = context.getSharedPreferences("journal", Context.MODE_PRIVATE);
    }

    /** Takes the event's names and values in turn. */
    void add(String... members) {
        synchronized (LOCK) {
            int number = stored.getInt("last", 0) + 1;
            try {
                JSONObject event = new JSONObject().put("number", number);
                for (int at = 0; at < members.length; at += 2) event.put(members[at], members[at + 1]);
                String events = after(number - MOST_EVENTS).put(event).toString();
                stored.edit().putInt("last", number).putString("events", events).commit();
            } catch (JSONException impossible) {
                throw new IllegalStateException(impossible);
            }
        }
    }

    String events() {
        return stored.getString("events", "[]");
    }

    void acknowledge(int number) {
        synchronized (LOCK) {
            try {
                stored.edit().putString("events", after(number).toString()).commit();
            } catch (JSONException impossible) {
                throw new IllegalStateException(impossible);
            }
        }
    }

    private JSONArray after(int number) throws JSONException {
        JSONArray all = new JSONArray(events()), later = new JSONArray();
        for (int at = 0; at < all.length(); at++) {
            if (all.getJSONObject(at).getInt("number") > number) later.put(all.get(at));
        }
        return later;
    }

    void setPattern(String pattern) {
        stored.edit().putString("pattern", pattern).apply();
    }

    /** Null until the page has said which text SMS it wants. */
    String pattern() {
        return stored.getString("pattern", null);
    }
}
