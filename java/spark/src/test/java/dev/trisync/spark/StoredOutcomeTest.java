package dev.trisync.spark;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ObjectInputStream;
import org.junit.jupiter.api.Test;

class StoredOutcomeTest {
  @Test
  void anOutcomeOfRelease1Opens() throws Exception {
    try (var in = new ObjectInputStream(getClass().getResourceAsStream("/release-1/outcome.ser"))) {
      Outcome outcome = (Outcome) in.readObject();
      assertThat(outcome.failure()).isEmpty();
      assertThat(outcome.solution().cameras()).hasSize(5);
      assertThat(outcome.solution().dropped()).containsOnlyKeys(5);
    }
  }

  @Test
  void anOutcomeOfRelease2KeepsItsWarnings() throws Exception {
    try (var in = new ObjectInputStream(getClass().getResourceAsStream("/release-2/outcome.ser"))) {
      Outcome outcome = (Outcome) in.readObject();
      assertThat(outcome.solution().cameras()).hasSize(5);
      assertThat(outcome.solution().warnings())
          .anyMatch(warning -> warning.code().equals("uncertain"));
    }
  }
}
