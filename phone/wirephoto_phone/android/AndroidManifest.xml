<?xml version="1.0" encoding="utf-8"?>
<!-- A send-only build drops what lies between the "receiving" comments. What lies between the "online" ones
     stays only in a build that is given the centre's address. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.wirephoto.agent">
  <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="35" />
  <uses-permission android:name="android.permission.CAMERA" />
  <uses-permission android:name="android.permission.SEND_SMS" />
  <!-- To list the SIMs. Android 8.0 also needs it to send. -->
  <uses-permission android:name="android.permission.READ_PHONE_STATE" />
  <!-- For the service that keeps the app from being frozen while SMS wait. -->
  <uses-permission android:name="android.permission.FOREGROUND_SERVICE" />
  <uses-permission android:name="android.permission.FOREGROUND_SERVICE_DATA_SYNC" />
  <uses-permission android:name="android.permission.POST_NOTIFICATIONS" />
  <uses-permission android:name="android.permission.WAKE_LOCK" />
  <!-- Asked for only if the operator's form wants the place. -->
  <uses-permission android:name="android.permission.ACCESS_COARSE_LOCATION" />
  <uses-permission android:name="android.permission.ACCESS_FINE_LOCATION" />
  <!-- receiving -->
  <uses-permission android:name="android.permission.RECEIVE_SMS" />
  <!-- /receiving -->
  <!-- online -->
  <uses-permission android:name="android.permission.INTERNET" />
  <!-- Without it, the page is not told when a connection comes. -->
  <uses-permission android:name="android.permission.ACCESS_NETWORK_STATE" />
  <!-- /online -->

  <application android:label="Wirephoto" android:icon="@mipmap/icon" android:allowBackup="false"
      android:theme="@android:style/Theme.Material.Light.NoActionBar">
    <activity android:name=".Shell" android:exported="true" android:launchMode="singleTask"
        android:configChanges="orientation|screenSize|smallestScreenSize|screenLayout|keyboardHidden|uiMode"
        android:windowSoftInputMode="adjustResize">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
      <intent-filter>
        <action android:name="android.intent.action.SEND" />
        <category android:name="android.intent.category.DEFAULT" />
        <data android:mimeType="text/plain" />
      </intent-filter>
    </activity>

    <service android:name=".Awake" android:exported="false" android:foregroundServiceType="dataSync" />
    <provider android:name=".Shot" android:authorities="org.wirephoto.agent.shot" android:exported="false"
        android:grantUriPermissions="true" />
    <receiver android:name=".Reports" android:exported="false" />
    <!-- receiving -->
    <receiver android:name=".Replies" android:exported="true"
        android:permission="android.permission.BROADCAST_SMS">
      <intent-filter>
        <action android:name="android.provider.Telephony.SMS_RECEIVED" />
      </intent-filter>
      <intent-filter>
        <action android:name="android.intent.action.DATA_SMS_RECEIVED" />
        <data android:scheme="sms" android:host="*" android:port="53739" />
      </intent-filter>
    </receiver>
    <!-- /receiving -->
  </application>
</manifest>
