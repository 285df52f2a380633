package org.wirephoto.agent;

import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;
import android.provider.Telephony;
import android.telephony.SmsMessage;
import java.util.regex.Pattern;

/** Keeps data SMS for our port, and text SMS that match the page's pattern. The agent's own are passed over. */
public final class Replies extends BroadcastReceiver {
    @Override
    public void onReceive(Context context, Intent intent) {
        SmsMessage[] parts = Telephony.Sms.Intents.getMessagesFromIntent(intent);
        if (parts == null) return;
        boolean data = Telephony.Sms.Intents.DATA_SMS_RECEIVED_ACTION.equals(intent.getAction());
        StringBuilder body = new StringBuilder();
        for (SmsMessage part : parts) {
            if (part == null) continue;
            if (!data) {
                body.append(part.getMessageBody());
            } else if (part.getUserData() != null) {
                for (byte each : part.getUserData()) body.append(String.format("%02x", each));
            }
        }
        Journal journal = new Journal(context);
        String pattern = journal.pattern();
        if (pattern == null || !(data || Pattern.compile(pattern).matcher(body).find())) return;
        journal.add("type", "received", data ? "hex" : "text", body.toString());
        Shell.wake();
    }
}
