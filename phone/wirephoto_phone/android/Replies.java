package org.wirephoto.agent;

import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;
import android.provider.Telephony;
import android.telephony.SmsMessage;
import java.io.ByteArrayOutputStream;

/** Offers each incoming SMS to the journal, which keeps those that may be replies. */
public final class Replies extends BroadcastReceiver {
    @Override
    public void onReceive(Context context, Intent intent) {
        SmsMessage[] segments = Telephony.Sms.Intents.getMessagesFromIntent(intent);
        if (segments == null) return;
        StringBuilder text = new StringBuilder();
        ByteArrayOutputStream data = new ByteArrayOutputStream();
        for (SmsMessage segment : segments) {
            if (segment == null) continue;
            text.append(segment.getMessageBody());
            byte[] bytes = segment.getUserData();
            if (bytes != null) data.write(bytes, 0, bytes.length);
        }
        Journal journal = new Journal(new Preferences(context));
        boolean isData = Telephony.Sms.Intents.DATA_SMS_RECEIVED_ACTION.equals(intent.getAction());
        if (isData ? journal.receivedData(data.toByteArray()) : journal.receivedText(text.toString())) Shell.wake();
    }
}
