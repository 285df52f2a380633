package org.wirephoto.agent;

import android.content.Context;
import android.content.SharedPreferences;

/** The shell's store. */
final class Preferences implements Store {
    private final SharedPreferences stored;

    Preferences(Context context) {
        stored = context.getSharedPreferences("journal", Context.MODE_PRIVATE);
    }

    @Override
    public String text(String name, String otherwise) {
        return stored.getString(name, otherwise);
    }

    @Override
    public int number(String name, int otherwise) {
        return stored.getInt(name, otherwise);
    }

    @Override
    public void put(Object... members) {
        SharedPreferences.Editor editor = stored.edit();
        for (int at = 0; at < members.length; at += 2) {
            String name = (String) members[at];
            if (members[at + 1] instanceof Integer) editor.putInt(name, (Integer) members[at + 1]);
            else editor.putString(name, (String) members[at + 1]);
        }
        editor.commit();
    }
}
