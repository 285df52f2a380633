package org.wirephoto.agent;

import android.content.BroadcastReceiver;
import android.content.Context;
import android.content.Intent;

/** The system's word on whether an SMS has left. */
public final class Reports extends BroadcastReceiver {
    @Override
    public void onReceive(Context context, Intent intent) {
        Telephone.sending(context).report(intent.getData().getSchemeSpecificPart(), getResultCode());
        Shell.wake();
    }
}
