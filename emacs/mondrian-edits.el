;;; mondrian-edits.el --- Follow the edits since a Mondrian text was sent  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The server's ranges hold for the text that it was last sent.  This finds
;; them in the text as it is now, so that nothing need be sent between keys.

;;; Code:

(require 'cl-lib)

(defconst mondrian--most-edits 500
  "How many edits are followed before the text has to be sent again.")

(cl-defstruct (mondrian--baseline (:constructor mondrian--baseline-create) (:copier nil))
  version line-starts  ; of the text that was sent
  edits                ; since then, newest first, as (START OLD-END GROWTH)
  latest-version)

(defvar-local mondrian--baseline nil
  "The text that the server last took from this buffer, or nil.")

(defun mondrian--line-starts ()
  "Return a vector of the point at which each line begins."
  (save-excursion
    (save-restriction
      (widen)
      (goto-char (point-min))
      (let ((starts (make-vector (line-number-at-pos (point-max)) 1)))
        (dotimes (line (length starts))
          (aset starts line (point))
          (forward-line))
        starts))))

(defun mondrian--set-baseline ()
  "Follow the edits from now on, as this buffer's text is being sent."
  (let ((version (buffer-chars-modified-tick)))
    (unless (mondrian--follows-p version)
      (setq mondrian--baseline (mondrian--baseline-create
                                :version version :latest-version version
                                :line-starts (mondrian--line-starts))))
    (add-hook 'after-change-functions #'mondrian--note-edit nil t)))

(defun mondrian--follows-p (version)
  "Return non-nil if the edits since VERSION are followed."
  (and mondrian--baseline (eql version (mondrian--baseline-version mondrian--baseline))))

(defun mondrian--note-edit (start end old-length)
  "Note that OLD-LENGTH characters became those from START to END."
  (let ((baseline mondrian--baseline)
        (version (buffer-chars-modified-tick)))
    ;; A change of text properties is announced too, and leaves the version alone.
    (when (and baseline (not (eql version (mondrian--baseline-latest-version baseline))))
      (setf (mondrian--baseline-latest-version baseline) version)
      (push (list start (+ start old-length) (- end start old-length))
            (mondrian--baseline-edits baseline))
      (when (length> (mondrian--baseline-edits baseline) mondrian--most-edits)
        (setq mondrian--baseline nil)))))

(defun mondrian--baseline-point (position)
  "Return the point that POSITION had in the baseline."
  (let ((starts (mondrian--baseline-line-starts mondrian--baseline)))
    (+ (aref starts (min (plist-get position :line) (1- (length starts))))
       (plist-get position :character))))

(defun mondrian--follow-ranges (ranges)
  "Return the present bounds of each of RANGES, which lie in the baseline.
One whose own text has been edited gives nil."
  (let ((edits (reverse (mondrian--baseline-edits mondrian--baseline))))
    (mapcar (lambda (range)
              (cl-loop with from = (mondrian--baseline-point (plist-get range :start))
                       with to = (mondrian--baseline-point (plist-get range :end))
                       for (start old-end growth) in edits
                       do (cond ((<= old-end from) (cl-incf from growth) (cl-incf to growth))
                                ((< start to) (cl-return nil)))
                       finally return (cons from to)))
            ranges)))

(provide 'mondrian-edits)
;;; mondrian-edits.el ends here
