package org.wirephoto.agent;

import java.util.ArrayDeque;
import java.util.Deque;

/** Whether to open the page again by itself after its renderer has died, as it does when memory runs out. */
final class Recovery {
    private static final int MOST_DEATHS = 3;
    private static final long PERIOD_MILLISECONDS = 5 * 60 * 1000;

    private final Deque<Long> deaths = new ArrayDeque<>();

    /** `now` is on a clock that never goes back. False once it keeps dying: the agent must then ask. */
    boolean mayReopen(long now) {
        while (!deaths.isEmpty() && now - deaths.peekFirst() > PERIOD_MILLISECONDS) deaths.removeFirst();
        deaths.addLast(now);
        return deaths.size() < MOST_DEATHS;
    }
}
