package org.wirephoto.agent;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** Sends single SMS from the right SIM, and names the cause when one cannot leave. */
final class Sending {
    private static final int USUAL_LIMIT = 30;
    private static final int USUAL_PERIOD_MILLISECONDS = 60000;
    private static final int ANDROID_8_0 = 26;
    private static final int ANDROID_15 = 35;
    /** Activity.RESULT_OK. */
    private static final int LEFT = -1;

    private final Radio radio;
    private final Store stored;
    private final Journal journal;

    Sending(Radio radio, Store stored) {
        this.radio = radio;
        this.stored = stored;
        this.journal = new Journal(stored);
    }

    /** As docs/phone.md specifies `describe`. */
    String describe() {
        List<Json> sims = new ArrayList<>();
        for (Map.Entry<Integer, String> sim : sims().entrySet()) {
            sims.add(Json.object("id", sim.getKey(), "label", sim.getValue()));
        }
        return Json.object(
                        "data", true,
                        "receive", radio.receives(),
                        "limit", radio.setting("sms_outgoing_check_max_count", USUAL_LIMIT),
                        "seconds", radio.setting("sms_outgoing_check_interval_ms", USUAL_PERIOD_MILLISECONDS) / 1000,
                        "obstacle", obstacle(),
                        "deaf", radio.receives() && !radio.has(Radio.Permission.RECEIVE_SMS),
                        "sims", Json.list(sims),
                        "sim", sim())
                .toString();
    }

    void chooseSim(int sim) {
        stored.put("sim", sim);
    }

    void sendText(String id, String number, String text) {
        send(id, number, text, null);
    }

    void sendData(String id, String number, String hex) {
        send(id, number, null, hex);
    }

    /** `result` is the code that Android gives an SMS's sent intent. */
    void report(String id, int result) {
        if (result == LEFT) journal.sent(id);
        else journal.failed(id, causeOf(result));
    }

    private void send(String id, String number, String text, String hex) {
        String obstacle = obstacle();
        if (obstacle != null) {
            journal.failed(id, obstacle);
            return;
        }
        try {
            if (hex == null) radio.sendText(sim(), id, number, text);
            else radio.sendData(sim(), id, number, bytesOf(hex));
        } catch (SecurityException refused) {
            journal.failed(id, "permission");
        } catch (UnsupportedOperationException | IllegalArgumentException refused) {
            journal.failed(id, "unsupported");
        } catch (RuntimeException other) {
            journal.failed(id, "other");
        }
    }

    /** What would stop any SMS now, or null. */
    private String obstacle() {
        // From Android 15, a side-loaded app's SMS permission is greyed out until restricted settings are allowed.
        if (!radio.has(Radio.Permission.SEND_SMS)) return radio.level() >= ANDROID_15 ? "restricted" : "permission";
        if (!radio.has(Radio.Permission.READ_PHONE_STATE)) {
            // Android 8.0 throws on sending without it. Other releases send from the default SIM.
            return radio.level() == ANDROID_8_0 ? "phone_permission" : null;
        }
        Map<Integer, String> sims = radio.sims();
        if (sims.isEmpty()) return "no_sim";
        // The centre knows this phone by one number, so no other SIM may stand in for the chosen one.
        int chosen = stored.number("sim", Radio.ANY_SIM);
        boolean clear = chosen == Radio.ANY_SIM ? sims.size() == 1 : sims.containsKey(chosen);
        return clear ? null : "choose_sim";
    }

    private Map<Integer, String> sims() {
        return radio.has(Radio.Permission.READ_PHONE_STATE) ? radio.sims() : Collections.<Integer, String>emptyMap();
    }

    private int sim() {
        Map<Integer, String> sims = sims();
        int only = sims.size() == 1 ? sims.keySet().iterator().next() : Radio.ANY_SIM;
        return stored.number("sim", only);
    }

    /** The codes are SmsManager's, of which API 23 names only the first four. */
    private static String causeOf(int result) {
        switch (result) {
            case 2: // RESULT_ERROR_RADIO_OFF
            case 9: // RESULT_RADIO_NOT_AVAILABLE
            case 100: // RESULT_RIL_RADIO_NOT_AVAILABLE
                return "radio_off";
            case 4: // RESULT_ERROR_NO_SERVICE
                return "no_signal";
            case 3: // RESULT_ERROR_NULL_PDU
            case 14: // RESULT_INVALID_SMS_FORMAT
            case 24: // RESULT_REQUEST_NOT_SUPPORTED
                return "unsupported";
            case 6: // RESULT_ERROR_FDN_CHECK_FAILURE
                return "fixed_dialling";
            case 7: // RESULT_ERROR_SHORT_CODE_NOT_ALLOWED
                return "declined";
            case 8: // RESULT_ERROR_SHORT_CODE_NEVER_ALLOWED
                return "short_code_blocked";
            case 19: // RESULT_INVALID_SMSC_ADDRESS
                return "no_message_centre";
            case 32: // RESULT_NO_DEFAULT_SMS_APP, given when no SIM is the default for SMS
                return "no_default_sim";
            default:
                return "result " + result;
        }
    }

    private static byte[] bytesOf(String hex) {
        byte[] data = new byte[hex.length() / 2];
        for (int at = 0; at < data.length; at++) {
            data[at] = (byte) Integer.parseInt(hex.substring(2 * at, 2 * at + 2), 16);
        }
        return data;
    }
}
