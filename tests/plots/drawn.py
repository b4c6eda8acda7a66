"""Read back what a figure holds, and least squares done the slow way to check it against."""

import numpy as np


def all_of(ax, role):
    return [artist for artist in ax.get_children() if artist.get_gid() == role]


def points(ax):
    (collection,) = all_of(ax, "points")
    return np.asarray(collection.get_offsets()).T


def curve(ax, role, place=0):
    return np.array(all_of(ax, role)[place].get_data(), dtype=float)


def band(ax, role):
    """The x, and the lower and upper edges, of a band."""
    (collection,) = all_of(ax, role)
    x, y = np.vstack([path.vertices for path in collection.get_paths()]).T
    return np.array([(at, y[x == at].min(), y[x == at].max()) for at in np.unique(x)]).T


def tags(ax):
    return [text.get_text() for text in all_of(ax, "tag")]


def notes(figure):
    texts = figure.findobj(lambda artist: artist.get_gid() == "note")
    return " ".join(" ".join(text.get_text().split()) for text in set(texts))


def legend(figure):
    (found,) = figure.legends or [figure.axes[0].get_legend()]
    return [text.get_text() for text in found.get_texts()]


def holds(ax, x, y):
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    return left <= np.min(x) and np.max(x) <= right and bottom <= np.min(y) and np.max(y) <= top


class Slow:
    """A fit through the hat matrix, and through a refit without each row."""

    def __init__(self, data, responses, columns, weights=1.0):
        self.roots = np.sqrt(weights * np.ones(len(data)))[:, None]
        self.x = self.roots * np.column_stack([np.ones(len(data)), data[columns]])
        self.y = self.roots * data[responses].to_numpy()
        self.n, self.p = self.x.shape
        self.df = self.n - self.p
        self.b = np.linalg.pinv(self.x) @ self.y
        self.hat = np.diag(self.x @ np.linalg.pinv(self.x))
        self.fitted = self.x @ self.b / self.roots
        self.e = self.y - self.x @ self.b
        self.s = self.e.T @ self.e / self.df
        self.standardised = self.e / np.sqrt(np.outer(1 - self.hat, np.diag(self.s)))
        self.t_squared, self.cooks = np.array([self._without(row) for row in range(self.n)]).T

    def _without(self, row):
        x, y = np.delete(self.x, row, 0), np.delete(self.y, row, 0)
        b = np.linalg.pinv(x) @ y
        s, miss = (y - x @ b).T @ (y - x @ b) / (self.df - 1), self.y[row] - self.x[row] @ b
        shift = self.x @ (b - self.b)
        return (
            miss @ np.linalg.solve(s, miss) / (1 + self.x[row] @ np.linalg.solve(x.T @ x, self.x[row])),
            np.trace(np.linalg.solve(self.s, shift.T @ shift)) / self.p,
        )
