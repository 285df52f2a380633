package org.wirephoto.agent;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A phone for the shell's logic. It reads one command a line, with tabs between its words, and answers in JSON. */
final class StandIn implements Radio, Store {
    private int level;
    private final Set<Permission> granted = EnumSet.noneOf(Permission.class);
    private final Map<Integer, String> sims = new LinkedHashMap<>();
    private final Map<String, Object> stored = new HashMap<>();
    private final List<Json> sent = new ArrayList<>();
    private final Sending sending = new Sending(this, this);
    private final Journal journal = new Journal(this);
    private final Recovery recovery = new Recovery();
    private RuntimeException fault;

    public static void main(String[] none) throws Exception {
        BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        StandIn phone = null;
        for (String line; (line = lines.readLine()) != null; ) {
            String[] words = line.split("\t", -1);
            if (words[0].equals("boot")) phone = new StandIn();
            System.out.println(phone.obey(words[0], Arrays.copyOfRange(words, 1, words.length)));
        }
    }

    private Object obey(String command, String[] given) throws Exception {
        switch (command) {
            case "boot" -> {
                level = Integer.parseInt(given[0]);
                for (int at = 1; at < given.length; at++) granted.add(Permission.valueOf(given[at]));
            }
            case "sims" -> {
                sims.clear();
                for (String id : given) sims.put(Integer.parseInt(id), "Réseau \"" + id + "\"");
            }
            case "throw" -> fault = (RuntimeException) Class.forName(given[0]).getConstructor().newInstance();
            case "kept" -> put("last", Integer.parseInt(given[0]), "events", given[1]);
            case "chooseSim" -> sending.chooseSim(Integer.parseInt(given[0]));
            case "sendText" -> sending.sendText(given[0], given[1], given[2]);
            case "sendData" -> sending.sendData(given[0], given[1], given[2]);
            case "report" -> sending.report(given[0], Integer.parseInt(given[1]));
            case "listen" -> journal.listen(given[0]);
            case "acknowledge" -> journal.acknowledge(Integer.parseInt(given[0]));
            default -> {
                return answer(command, given);
            }
        }
        return null;
    }

    private Object answer(String question, String[] given) {
        return switch (question) {
            case "describe" -> sending.describe();
            case "events" -> journal.events();
            case "sent" -> Json.list(sent);
            case "text" -> journal.receivedText(given[0]);
            case "data" -> journal.receivedData(HexFormat.of().parseHex(given[0]));
            case "died" -> recovery.mayReopen(Long.parseLong(given[0]));
            case "source" -> "\"%s\"".formatted(
                    Source.of(new String[] {given[0]}, given[1].equals("True"), given[2].equals("True")));
            default -> throw new IllegalArgumentException(question);
        };
    }

    public int level() {
        return level;
    }

    public boolean has(Permission permission) {
        return granted.contains(permission);
    }

    public boolean receives() {
        return true;
    }

    public Map<Integer, String> sims() {
        if (!has(Permission.READ_PHONE_STATE)) throw new SecurityException();
        return sims;
    }

    public int setting(String name, int usual) {
        return usual;
    }

    public void sendText(int sim, String id, String number, String text) {
        if (fault != null) throw fault;
        sent.add(Json.object("sim", sim, "number", number, "body", text));
    }

    public void sendData(int sim, String id, String number, byte[] data) {
        sendText(sim, id, number, HexFormat.of().formatHex(data));
    }

    public String text(String name, String otherwise) {
        return (String) stored.getOrDefault(name, otherwise);
    }

    public int number(String name, int otherwise) {
        return (Integer) stored.getOrDefault(name, otherwise);
    }

    public void put(Object... members) {
        for (int at = 0; at < members.length; at += 2) stored.put((String) members[at], members[at + 1]);
    }
}
