package org.wirephoto.agent;

/** Named values that are on disk by the time that `put` returns. */
interface Store {
    String text(String name, String otherwise);

    int number(String name, int otherwise);

    /** Takes names and values in turn, and writes all or none. A value is a String or an Integer. */
    void put(Object... members);
}
