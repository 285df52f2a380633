package org.wirephoto.agent;

import android.content.ContentProvider;
import android.content.ContentValues;
import android.content.Context;
import android.database.Cursor;
import android.database.MatrixCursor;
import android.net.Uri;
import android.os.ParcelFileDescriptor;
import android.provider.OpenableColumns;
import java.io.File;
import java.io.FileNotFoundException;

/** The one file into which the camera app writes a photo, so that no card lands in the phone's gallery. */
public final class Shot extends ContentProvider {
    static final Uri ADDRESS = Uri.parse("content://org.wirephoto.agent.shot/shot.jpg");

    static File file(Context context) {
        return new File(context.getCacheDir(), ADDRESS.getLastPathSegment());
    }

    @Override
    public boolean onCreate() {
        return true;
    }

    @Override
    public ParcelFileDescriptor openFile(Uri address, String mode) throws FileNotFoundException {
        return ParcelFileDescriptor.open(file(getContext()), ParcelFileDescriptor.parseMode(mode));
    }

    @Override
    public String getType(Uri address) {
        return "image/jpeg";
    }

    @Override
    public Cursor query(Uri address, String[] columns, String where, String[] values, String order) {
        MatrixCursor row = new MatrixCursor(new String[] {OpenableColumns.DISPLAY_NAME, OpenableColumns.SIZE});
        row.addRow(new Object[] {ADDRESS.getLastPathSegment(), file(getContext()).length()});
        return row;
    }

    @Override
    public Uri insert(Uri address, ContentValues values) {
        return null;
    }

    @Override
    public int update(Uri address, ContentValues values, String where, String[] arguments) {
        return 0;
    }

    @Override
    public int delete(Uri address, String where, String[] arguments) {
        return 0;
    }
}
