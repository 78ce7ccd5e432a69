package dev.trisync.internal.report;

import java.util.LinkedHashMap;

/** A JSON object that keeps the order of its fields. */
public final class Fields extends LinkedHashMap<String, Object> {
  public Fields with(String name, Object value) {
    put(name, value);
    return this;
  }
}
