package org.wirephoto.agent;

/** Writes the JSON that the page reads. Android's own org.json does not exist on a plain JVM. */
final class Json {
    private final String text;

    private Json(String text) {
        this.text = text;
    }

    /** Takes names and values in turn. */
    static Json object(Object... members) {
        StringBuilder text = new StringBuilder("{");
        for (int at = 0; at < members.length; at += 2) {
            if (at > 0) text.append(',');
            text.append(value(members[at])).append(':').append(value(members[at + 1]));
        }
        return new Json(text.append('}').toString());
    }

    /** Of items whose `toString` is JSON already. */
    static Json list(Iterable<?> items) {
        StringBuilder text = new StringBuilder("[");
        for (Object item : items) text.append(text.length() > 1 ? "," : "").append(item);
        return new Json(text.append(']').toString());
    }

    private static String value(Object value) {
        if (!(value instanceof String)) return String.valueOf(value);
        StringBuilder text = new StringBuilder("\"");
        for (char each : ((String) value).toCharArray()) {
            if (each == '"' || each == '\\') text.append('\\').append(each);
            else if (each < ' ' || each > '~') text.append(String.format("\\u%04x", (int) each));
            else text.append(each);
        }
        return text.append('"').toString();
    }

    @Override
    public String toString() {
        return text;
    }
}
