package org.wirephoto.agent;

import java.util.Map;

/** What sending needs of the phone. Telephone is the real one. */
interface Radio {
    /** Stands for the SIM that Android would choose. */
    int ANY_SIM = -1;

    enum Permission { SEND_SMS, RECEIVE_SMS, READ_PHONE_STATE }

    /** Android's API level. */
    int level();

    boolean has(Permission permission);

    /** False in a send-only build. */
    boolean receives();

    /** The active SIMs' labels by their subscription ids. It needs READ_PHONE_STATE. */
    Map<Integer, String> sims();

    /** One of the system's global settings. */
    int setting(String name, int usual);

    /** Each reports later, to `Sending.report`, or throws at once. */
    void sendText(int sim, String id, String number, String text);

    void sendData(int sim, String id, String number, byte[] data);
}
