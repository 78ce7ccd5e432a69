package dev.trisync.internal.format.result;

import java.util.Map;

/**
 * What summary.json says beyond the reconstruction itself.
 *
 * @param seconds by stage; "total" is their sum unless it is given
 * @param extra further entries: strings, numbers, booleans, and lists and maps of them
 */
public record Summary(String backend, Map<String, Double> seconds, Map<String, Object> extra) {}
