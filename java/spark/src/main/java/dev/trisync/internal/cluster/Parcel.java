package dev.trisync.internal.cluster;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import java.io.Serializable;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A value, or the failure in its place, on its way between machines. It takes Java's serialization
 * also under Spark's Kryo, which cannot write records.
 */
@DefaultSerializer(JavaSerializer.class)
public final class Parcel<T extends Serializable> implements Serializable {
  private static final long serialVersionUID = 1;

  private final @Nullable T value;
  private final @Nullable RuntimeException failure;

  private Parcel(@Nullable T value, @Nullable RuntimeException failure) {
    this.value = value;
    this.failure = failure;
  }

  static <T extends Serializable> Parcel<T> of(T value) {
    return new Parcel<>(value, null);
  }

  static <T extends Serializable> Parcel<T> failed(RuntimeException failure) {
    return new Parcel<>(null, failure);
  }

  /** Returns the value, or throws the failure. */
  public T open() {
    if (failure != null) {
      throw failure;
    }
    return Objects.requireNonNull(value);
  }

  public Optional<RuntimeException> failure() {
    return Optional.ofNullable(failure);
  }
}
