package org.wirephoto.agent;

import android.app.Activity;
import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;

/** The system's word on whether an SMS has left. */
public final class Reports extends BroadcastReceiver {
    @Override
    public void onReceive(Context context, Intent intent) {
        String id = intent.getData().getSchemeSpecificPart();
        if (getResultCode() == Activity.RESULT_OK) {
            new Journal(context).add("type", "sent", "id", id);
        } else {
            new Journal(context).add("type", "failed", "id", id, "error", "result " + getResultCode());
        }
        Shell.wake();
    }
}
