package org.wirephoto.agent;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What has happened to SMS, on disk until the page acknowledges it. The page may not be running. */
final class Journal {
    /** A flood of SMS must not fill the phone. The centre repeats what matters. */
    private static final int MOST_EVENTS = 500;
    /** Each event starts so. No text inside one can, since its quotation marks are escaped. */
    private static final Pattern START = Pattern.compile("\\{\"number\":(\\d+)");
    private static final Object LOCK = new Object();

    private final Store stored;

    Journal(Store stored) {
        this.stored = stored;
    }

    void sent(String id) {
        add("sent", "id", id);
    }

    void failed(String id, String cause) {
        add("failed", "id", id, "error", cause);
    }

    /** Keeps a data SMS for our port, once the page listens. Whether it was kept. */
    boolean receivedData(byte[] data) {
        if (stored.text("pattern", null) == null) return false;
        StringBuilder hex = new StringBuilder();
        for (byte each : data) hex.append(String.format("%02x", each));
        add("received", "hex", hex.toString());
        return true;
    }

    /** Keeps a text SMS that matches the page's pattern. The agent's own messages are passed over. */
    boolean receivedText(String text) {
        String pattern = stored.text("pattern", null);
        if (pattern == null || !Pattern.compile(pattern).matcher(text).find()) return false;
        add("received", "text", text);
        return true;
    }

    void listen(String pattern) {
        stored.put("pattern", pattern);
    }

    String events() {
        return stored.text("events", "[]");
    }

    void acknowledge(int number) {
        synchronized (LOCK) {
            stored.put("events", Json.list(after(number)).toString());
        }
    }

    private void add(String type, String... details) {
        synchronized (LOCK) {
            int number = stored.number("last", 0) + 1;
            List<Object> members = new ArrayList<>();
            for (Object each : new Object[] {"number", number, "type", type}) members.add(each);
            for (String each : details) members.add(each);
            List<String> events = after(number - MOST_EVENTS);
            events.add(Json.object(members.toArray()).toString());
            stored.put("last", number, "events", Json.list(events).toString());
        }
    }

    private List<String> after(int number) {
        String all = events();
        List<String> later = new ArrayList<>();
        Matcher start = START.matcher(all);
        for (boolean found = start.find(); found; ) {
            int from = start.start();
            boolean wanted = Integer.parseInt(start.group(1)) > number;
            found = start.find();
            // An event ends before the comma that precedes the next, or before the list's bracket.
            if (wanted) later.add(all.substring(from, (found ? start.start() : all.length()) - 1));
        }
        return later;
    }
}
